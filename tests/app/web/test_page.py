"""The page in a headless Chromium. Its verdicts are compared with those of the command line."""

import json
from pathlib import Path

import pytest
from serving import CHROMIUM, chromium, long_run

sync_api = pytest.importorskip("playwright.sync_api")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")

DECAY = "x' = -k*x\ny = x/V"
ORAL = "inputs: u\nG' = u - ka*G\nA' = ka*G - k*A\ny = A/V"


@pytest.fixture(scope="module")
def tab(server):
    with sync_api.sync_playwright() as playwright:
        page = chromium(playwright).new_page(viewport={"width": 1400, "height": 900})
        page.set_default_timeout(120_000)
        page.faults = []
        page.on("pageerror", lambda error: page.faults.append(error))
        page.on("console", lambda message: message.type == "error" and page.faults.append(message.text))
        page.on("request", lambda sent: server.address[:-1] in sent.url or page.faults.append(sent.url))
        page.goto(server.address)
        yield settled(page)


@pytest.fixture
def page(tab):
    """A blank model. No test may cause an error in a script, or a request to another address."""
    tab.click("#new")
    tab.uncheck("#explain")
    yield settled(tab)
    faults, tab.faults[:] = list(tab.faults), []
    assert faults == []


def settled(page):
    page.wait_for_selector("body[data-busy=false]", state="attached")
    return page


def shown(page):
    pairs = "items => items.map(item => [item.dataset.name, item.closest('.list').dataset.verdict])"
    return dict(settled(page).eval_on_selector_all("#lists:not(.outdated) li[data-name]", pairs))


def command(page):
    return settled(page).text_content("#command")


def upload(page, control, paths, name):
    page.set_input_files(control, paths)
    page.wait_for_selector(f"#file-name:text-is('{name}')")
    settled(page)


def downloaded(page, button):
    with page.expect_download() as download:
        page.click(button)
    return download.value.suggested_filename, Path(download.value.path()).read_text(encoding="utf-8")


def test_verdicts_follow_typing(page, verdicts_of):
    page.keyboard.type(DECAY)
    Path("model.txt").write_text(DECAY)
    expected = {"k": "observable", "V": "unobservable", "x": "unobservable"}
    assert shown(page) == verdicts_of("odescope analyze model.txt") == expected
    assert page.locator("#equations math mfrac").count() > 0
    assert page.get_attribute("#diagram [data-name=x]", "data-verdict") == "unobservable"
    page.keyboard.type("\nx(0) = 1")
    assert shown(page) == dict.fromkeys(expected, "observable")
    assert page.get_attribute("#diagram [data-name=x]", "data-verdict") == "observable"


def test_an_error_shows_at_its_line_and_outdates_the_verdicts(page):
    page.fill("#text", DECAY)
    assert shown(page)
    page.fill("#text", DECAY + "\nz' = 2 +* z")
    assert shown(page) == {}
    assert page.get_attribute("#marks .error", "style") == "--line: 3"
    page.click("#messages button:text-is('line 3')")
    assert page.evaluate("document.activeElement.selectionStart") == len(DECAY) + 1


def test_an_sbml_file_and_a_change_of_role(page, problem, verdicts_of):
    upload(page, "#files", problem / "model.xml", "model.xml")
    before = shown(page)
    assert before == verdicts_of("odescope analyze problem/model.xml")
    page.select_option("[aria-label='Role of d']", "input")
    assert command(page) == "odescope analyze model.xml --unknown-input d"
    assert before != shown(page) == verdicts_of("odescope analyze problem/model.xml --unknown-input d")


def test_a_petab_folder(page, problem, verdicts_of):
    upload(page, "#folder", problem, "6 files")
    assert shown(page) == verdicts_of("odescope analyze problem/problem.yaml")
    assert shown(page)["s"] == "unobservable"
    page.check("[aria-label='f is known']")
    assert shown(page) == verdicts_of("odescope analyze problem/problem.yaml --known f")
    assert shown(page)["s"] == "observable"


def test_a_dropped_script_with_its_neighbour(page):
    files = {"rates.m": "f = -k*x;", "z_create_m.m": "syms x k V\np = [k; V];\nrates\nh = x/V;"}
    drop = """files => {
        const dataTransfer = new DataTransfer();
        for (const [name, text] of Object.entries(files)) dataTransfer.items.add(new File([text], name));
        dispatchEvent(new DragEvent("drop", { dataTransfer }));
    }"""
    page.evaluate(drop, files)
    page.wait_for_selector("#file-name:text-is('2 files')")
    assert shown(page) == {"k": "observable", "V": "unobservable", "x": "unobservable"}


@pytest.mark.parametrize("advice", ["Fix", "Measure", "Rewrite"])
def test_one_click_applies_advice_and_one_undoes_it(page, advice, verdicts_of):
    page.select_option("#example", "bolie.txt")
    page.check("#explain")
    before = shown(page)
    assert "unobservable" in before.values()
    page.locator("#advice button", has_text=advice).first.click()
    page.wait_for_selector("#status[data-tone=good]")
    name, text = downloaded(page, "#save")
    Path(name).write_text(text, encoding="utf-8")
    assert shown(page) == verdicts_of(command(page))
    assert set(shown(page).values()) == {"observable"}
    page.click("#undo")
    assert shown(page) == before


def test_the_global_question_and_a_function_on_request(page, printed):
    page.fill("#text", ORAL)
    page.fill("#functions", "total = ka + k")
    page.check("#globally")
    Path("model.txt").write_text(ORAL)
    result = json.loads(printed(command(page), "--format", "json"))
    only_local = page.locator(".list", has_text="Only locally identifiable").locator("li").all()
    expected = {x["name"] for x in result["variables"] if (x["role"], x["uniqueness"]) == ("parameter", "local")}
    assert {item.get_attribute("data-name") for item in only_local} == expected == {"ka", "k", "V"}
    assert "swap" in page.inner_text("#solutions")
    assert "globally identifiable" in page.inner_text("#solutions tr:has-text('total')")


def test_a_long_run_shows_progress_and_can_be_cancelled(page):
    page.set_input_files("#files", {"name": "long.txt", "mimeType": "text/plain", "buffer": long_run().encode()})
    page.wait_for_selector("#rows tr[data-key='symbol x3']")
    page.fill("#search", "x1499")  # the page goes on working
    assert page.locator("#rows tr").count() == 1
    assert page.is_visible("#progress")
    page.click("#cancel")
    assert "cancelled" in settled(page).inner_text("body")
    assert page.is_visible("#again")
    assert "unobservable" not in shown(page).values()
    page.select_option("#example", "c2m.txt")
    assert set(shown(page).values()) == {"observable"}


def test_a_downloaded_table_is_that_of_the_command_line(page, printed):
    page.select_option("#example", "bolie.txt")
    page.check("[aria-label='p2 is known']")
    settled(page).select_option("#format", ".tex")
    name, table = downloaded(page, "#download")
    assert name == "bolie-compact.tex"
    assert table == printed(command(page), "--part", "compact", "--format", "latex")


def test_a_reload_loses_nothing(page, problem):
    upload(page, "#folder", problem, "6 files")
    page.check("[aria-label='f is known']")
    page.fill("#functions", "k*d")
    before = shown(page), command(page)
    page.reload()
    assert (shown(page), command(page)) == before
    assert page.is_checked("[aria-label='f is known']")
    assert page.input_value("#functions") == "k*d"


def test_a_users_text_stays_text(page):
    tag = "<img src=x onerror=alert(1)>"
    page.check("#explain")
    page.fill("#text", f'name: {tag}\nnote: {tag}\nlabel k: {tag}\n"{tag}x"\' = -k*"{tag}x"\ny = "{tag}x"/V')
    assert f"{tag}x" in shown(page)
    assert tag in page.inner_text("#rows")
    page.fill("#functions", tag)
    assert settled(page).locator("main img").count() == 0


def test_it_works_by_keyboard_on_a_narrow_window(page):
    page.set_viewport_size({"width": 360, "height": 700})
    page.keyboard.insert_text(DECAY)
    assert shown(page)["x"] == "unobservable"
    for _ in range(30):
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement.ariaLabel") == "V is known":
            break
    page.keyboard.press("Space")
    assert shown(page) == {"k": "observable", "x": "observable"}
    assert page.evaluate("document.activeElement.ariaLabel") == "V is known"
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.press("#equations-panel .enlarge", "Enter")
    assert page.is_visible(".enlarged")
    page.keyboard.press("Escape")
    assert not page.is_visible(".enlarged")
    page.set_viewport_size({"width": 1400, "height": 900})
