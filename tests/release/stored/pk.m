% pk: a model for STRIKE-GOLDD, written by odescope.
clear

% States
syms x1 x2

% Unknown parameters
syms k10 k12 k21 b

% Known constants, which are in none of x, p, u and w
syms V

% Known inputs
syms u

% Derivatives of the states
f = [
    b*u + k21*x2 - x1*(k10 + k12);  % x1
    k12*x1 - k21*x2;  % x2
];

% Outputs
h = [
    x1/V;  % y
];

% Initial values, and which of them are known
ics = [0, 0];
known_ics = [0, 1];

% Roles
x = [x1; x2];
p = [k10; k12; k21; b];
u = [u];
w = [];

% What odescope needs to read the whole model back; the toolbox ignores it
odescope.name = 'pk';
odescope.outputs = {'y'};
odescope.constants = {'V'};
odescope.starts = {'x2'};

save('pk', 'x', 'p', 'u', 'w', 'f', 'h', 'ics', 'known_ics', 'odescope');
