"""The real book and a report, in Chromium, from disk and with no network."""

import os
import re
import shutil
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import nbformat
import pandas as pd
import pytest

from radlib import lookup
from radlib.book import build_book, run_chapter
from radlib.book.show import with_error
from radlib.book.source import ROOT, chapter_names, read_chapter

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is in the dev extra")
expect = playwright.expect
expect.set_options(timeout=30_000)

NAMES = [os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome"]
CHROMIUM = next(filter(None, map(shutil.which, NAMES)), None)
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="no Chromium on the PATH or in $CHROMIUM")

PAGES = chapter_names() + sorted(path.stem for path in (ROOT / "chapters").glob("*.md"))
DESKTOP, PHONE = {"width": 1300, "height": 768}, {"width": 375, "height": 667}
PAPER = {"width": 673, "height": 1000}  # A4 within its margins

# What is cut off at the side: content that reaches past the screen and has no scroller of its own.
OVERFLOWING = """() => [...document.querySelectorAll("main *")].filter(element => {
    if (element.getBoundingClientRect().right <= innerWidth + 1) return false;
    if (!element.checkVisibility() || element.closest(".bd-sidebar-secondary, mjx-assistive-mml"))
        return false;
    for (let up = element.parentElement; !up.matches("main, article"); up = up.parentElement)
        if (getComputedStyle(up).overflowX == "auto") return false;
    return true;
}).map(element => element.outerHTML.slice(0, 120))"""
# What can be read only by scrolling sideways.
CLIPPED = """() => [...document.querySelectorAll("article *")].filter(element =>
    ["auto", "scroll", "hidden"].includes(getComputedStyle(element).overflowX)
    && element.checkVisibility() && !element.closest("mjx-assistive-mml, span.math")
    && element.clientWidth > 9
    && element.scrollWidth > element.clientWidth + 1
).map(element => element.innerText.slice(0, 80))"""
# What is cut off at the side without saying so, or says so and is not.
UNMARKED = """() => [...document.querySelectorAll("article :is(div, mjx-container)")].filter(box =>
    getComputedStyle(box).overflowX == "auto" && box.checkVisibility() && !box.closest("span.math")
    && box.scrollWidth > box.clientWidth + 1
        != getComputedStyle(box, "::before").content.includes("sideways")
).map(box => box.outerHTML.slice(0, 120))"""
# Text whose contrast with what lies behind it is under the WCAG minimum.
FAINT = """elements => {
    const light = colour => colour.match(/[\\d.]+/g).slice(0, 3).reduce((sum, value, index) =>
        sum + [0.2126, 0.7152, 0.0722][index] * ((value / 255 + 0.055) / 1.055) ** 2.4, 0.05);
    const behind = element => {
        const dark = matchMedia("(prefers-color-scheme: dark)").matches;
        if (!element) return dark ? "18 18 18" : "255 255 255";
        const colour = getComputedStyle(element).backgroundColor;
        return colour.startsWith("rgb(") ? colour : behind(element.parentElement);
    };
    return elements.filter(element => {
        const ratio = light(getComputedStyle(element).color) / light(behind(element));
        return Math.max(ratio, 1 / ratio) < 4.5;
    }).map(element => element.outerHTML.slice(0, 120));
}"""
# Paper has no dark background.
PALE = """elements => elements.filter(element =>
    getComputedStyle(element).color.match(/\\d+/g).slice(0, 3).some(value => value > 130)
).map(element => element.outerHTML.slice(0, 120))"""
ILLEGIBLE = """images => images.filter(image => !image.naturalWidth || !image.alt
    || getComputedStyle(image).filter != "none" || image.width < 500).map(image => image.alt)"""


@pytest.fixture(scope="module")
def site(tmp_path_factory, built):
    """The book in a folder of its own: a copy of `make book`'s if that is up to date."""
    out = tmp_path_factory.mktemp("le livre é")
    usual = ROOT / "_build" / "html"
    if is_up_to_date(usual / "index.html"):
        return shutil.copytree(usual, out, dirs_exist_ok=True)
    for chapter in chapter_names():  # One at a time, since another test process may be running it.
        built(chapter)
    return build_book(out, jobs=2, cache=ROOT / "_build" / "cache").parent


def is_up_to_date(page):
    sources = [ROOT / "_config.yml", ROOT / "_toc.yml", ROOT / "requirements.txt"]
    for folder in ("chapters", "radlib", "tests/reference"):
        sources += [x for x in (ROOT / folder).rglob("*.*") if "__pycache__" not in x.parts]
    return page.exists() and page.stat().st_mtime > max(x.stat().st_mtime for x in sources)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """A report that has been emailed: away from the rest of its run."""
    written = run_chapter(
        "rc_vs_ancova", {"replicates": 5, "case_replicates": 5}, tmp_path_factory.mktemp("run")
    )
    return Path(shutil.copy(written, tmp_path_factory.mktemp("inbox")))


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def page(browser):
    """A page that must load all it asks for, ask nothing of a network, and raise no error."""
    problems = []
    with browser.new_context(offline=True, viewport=DESKTOP, reduced_motion="reduce") as context:
        page = context.new_page()
        page.on("requestfailed", lambda request: problems.append((request.url, request.failure)))
        page.on("pageerror", lambda error: problems.append((error.message, "")))
        yield page
    # The theme declares THEBE_JS_URL twice, to no effect. Leaving a page aborts its requests.
    harmless = ("THEBE_JS_URL", "ERR_ABORTED")
    assert [each for each in problems if not any(word in str(each) for word in harmless)] == []


def assert_reads_well(page):
    closed = page.locator(":is(article details, main > details):not([open])")
    # Each real click waits for the page to settle, so only the first is one.
    if closed.count():
        closed.first.locator("summary").first.click()
    closed.locator("> summary").evaluate_all("summaries => summaries.forEach(each => each.click())")
    expect(closed).to_have_count(0)
    expect(page.locator(".math:not(:has(mjx-container))")).to_have_count(0)
    expect(
        page.locator("mjx-merror, [data-mjx-error], mjx-container [mathcolor=red]")
    ).to_have_count(0)
    assert "BEGIN SOLUTION" not in page.inner_text("main")
    explains_captions = page.url.endswith(("api.html", "own_study.html"))
    assert "show.caption(" not in page.inner_text("main") or explains_captions
    assert page.evaluate(CLIPPED) == []
    without_values = page.locator(".radlib-figure figcaption:not(:has(a[download]))")
    for caption in without_values.all_text_contents():
        assert "is a sketch" in caption or "made-up estimates" in caption
    for size, scheme in [(DESKTOP, "light"), (DESKTOP, "dark"), (PHONE, "dark"), (PHONE, "light")]:
        page.set_viewport_size(size)
        page.emulate_media(color_scheme=scheme)
        if page.locator("html[data-theme]").count():
            expect(page.locator("html")).to_have_attribute("data-theme", scheme)
        page.evaluate("document.getAnimations().forEach(animation => animation.finish())")
        assert page.evaluate("document.documentElement.scrollWidth") <= size["width"]
        assert page.evaluate(OVERFLOWING) == []
        assert page.locator("main :is(p, th, td, figcaption)").evaluate_all(FAINT) == []
        assert page.locator(".radlib-figure img:visible").evaluate_all(ILLEGIBLE) == []
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert_prints_cleanly(page)


def assert_prints_cleanly(page):
    page.set_viewport_size(PAPER)
    page.emulate_media(media="print", color_scheme="dark")
    if page.locator("html[data-theme]").count():
        expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    page.evaluate("document.getAnimations().forEach(animation => animation.finish())")
    assert page.evaluate(CLIPPED) == [] and page.evaluate(OVERFLOWING) == []
    assert page.locator("main :is(p, th, td, pre, h1, h2):visible").evaluate_all(PALE) == []
    expect(page.locator(":is(button, select, input, .bd-sidebar-primary):visible")).to_have_count(0)
    expect(page.locator(".radlib-figure img:not(:visible)")).to_have_count(0)
    page.emulate_media(media="screen", color_scheme="light")


def assert_links_resolve(page):
    links = page.locator("a[href]").evaluate_all("links => links.map(link => link.href)")
    for link in {urlsplit(link) for link in links if link.startswith("file:")}:
        target = Path(url2pathname(link.path))
        assert target.is_file(), link.geturl()
        if link.fragment:
            assert f'id="{unquote(link.fragment)}"' in target.read_text("utf-8"), link.geturl()


def downloaded(page, name):
    with page.expect_download() as download:
        page.locator(f'a[download="{name}"]').click()
    return download.value.path().read_bytes()


@pytest.mark.parametrize("name", PAGES)
def test_a_page_reads_well(site, page, name):
    page.goto((site / "chapters" / f"{name}.html").as_uri())
    assert_reads_well(page)
    assert_links_resolve(page)
    if name in chapter_names():
        link = page.locator("a.btn-download-source-button").get_attribute("href")
        offered = nbformat.read(site / "chapters" / link, as_version=4)
        assert len(offered.cells) == len(read_chapter(name).cells)
        for table in (site / "results" / name).glob("*.csv"):
            assert downloaded(page, table.name) == table.read_bytes()


def test_the_index_opens_the_welcome_page_and_search_finds_locf(site, page):
    page.goto((site / "index.html").as_uri())
    page.wait_for_url("**/chapters/welcome.html")
    page.locator(".search-button-field:visible").click()
    page.locator("input[name=q]:visible").fill("LOCF")
    page.keyboard.press("Enter")
    expect(page.locator("#search-results a[href*=oskira_le_locf]").first).to_be_visible()


@pytest.mark.parametrize(
    "query, first",
    [
        ("MAR", "missing_data_primer.html#"),
        ("missing at random", "missing_data_primer.html#"),
        ("mmrm", "missing_data_primer.html#"),
        ("non-inferiority", "non_inferiority.html"),
        ("rank_ancova", "api.html#"),
        ("tipping-point", "missing_data_primer.html#sensitivity-analysis-and-the-tipping-point"),
        ("skewed", "augmented_binary.html#skewed-scores"),
        ("augmented binary sample size", "augmented_binary.html#plan-a-small-trial"),
        ("sample size augmented binary", "augmented_binary.html#plan-a-small-trial"),
    ],
)
def test_a_search_finds_first_where_a_term_is_taught(site, page, query, first):
    page.goto(f"{(site / 'search.html').as_uri()}?q={query}")
    link = page.locator("#search-results li a").first
    assert first in link.get_attribute("href")
    link.click()
    if "#" in first:
        expect(page.locator(":target")).to_be_in_viewport()


def test_a_search_names_each_section_once(site, page):
    page.goto(f"{(site / 'search.html').as_uri()}?q=MAR")
    expect(page.locator(".search-summary")).to_contain_text("Search finished")
    titles = page.locator("#search-results li a").all_inner_texts()
    assert titles[0] == "A primer on missing data › Missing at random (MAR)"
    assert len(titles) == len(set(titles))


def test_a_citation_lands_on_its_entry_in_an_alphabetical_list(site, page):
    page.goto((site / "chapters" / "own_study.html").as_uri())
    page.get_by_role("link", name="Morris, White and Crowther").first.click()
    expect(page.locator(":target")).to_contain_text("Crowther")
    expect(page.locator(":target")).to_be_in_viewport()
    entries = page.locator(".citation").all_inner_texts()
    authors = [
        "Aitkin",
        "European Medicines",
        "Ibrahim",
        "International Council",
        "Morris",
        "US Food",
    ]
    places = [next(k for k, text in enumerate(entries) if name in text) for name in authors]
    assert places == sorted(places) and "Thompson" in entries[-1]
    for chapter in chapter_names():
        assert not any("(bibliography.md)" in cell.source for cell in read_chapter(chapter).cells)


def test_the_glossary_keeps_words_whole_on_a_phone_and_leads_to_sections(site, page):
    page.set_viewport_size(PHONE)
    page.goto((site / "chapters" / "notation.html").as_uri())
    terms = page.locator("td:first-child a")
    broken = "link => /^\\w+$/.test(link.textContent) && link.getClientRects().length > 1"
    assert terms.evaluate_all(f"links => links.filter({broken}).map(link => link.text)") == []
    # The chapter's opening defines these two.
    assert page.locator("td:first-child a:not([href*='#'])").all_inner_texts() == ["ACR-N", "ACR20"]
    terms.get_by_text("MNAR", exact=True).click()
    expect(page.locator(":target > h3")).to_contain_text("Missing not at random")


def test_chapters_and_their_figures_are_numbered(site, page):
    page.goto((site / "chapters" / "oskira_le_locf.html").as_uri())
    titles = page.locator(".bd-docs-nav .toctree-l1 > a").all_inner_texts()
    numbers = [int(found[1]) for title in titles if (found := re.match(r"(\d+)\. ", title))]
    assert numbers == list(range(1, len(numbers) + 1)) and "Bibliography" in titles
    chapter = page.inner_text("article h1 .section-number").strip()
    captions = page.locator("figcaption").all_text_contents()
    assert len(captions) > 1
    for number, caption in enumerate(captions, start=1):
        assert caption.startswith(f"Figure {chapter}{number}. ")


def test_a_notebook_downloads_from_disk(site, page):
    page.goto((site / "chapters" / "rc_vs_ancova.html").as_uri())
    page.get_by_label("Download this page").click()
    with page.expect_download() as download:
        page.locator("a.btn-download-source-button").click()
    assert download.value.suggested_filename == "rc_vs_ancova.ipynb"
    notebook = site / "_sources" / "chapters" / "rc_vs_ancova.ipynb"
    assert download.value.path().read_bytes() == notebook.read_bytes()


def test_print_marks_a_closed_fold(site, page):
    page.goto((site / "chapters" / "missing_baselines.html").as_uri())
    page.emulate_media(media="print")
    fold = page.locator("article details:not([open]) > summary").first
    expect(fold).to_be_visible()
    assert "not printed" in fold.evaluate("fold => getComputedStyle(fold, '::after').content")


def test_a_phone_marks_what_is_cut_off_and_closes_the_contents(site, page):
    page.set_viewport_size(PHONE)
    page.goto((site / "chapters" / "mi_vs_locf.html").as_uri())
    page.locator("article details").evaluate_all("folds => folds.forEach(fold => fold.open = true)")
    expect(page.locator("div.math .radlib-wide").first).to_be_visible()
    expect(page.locator(".radlib-table .radlib-wide").first).to_be_visible()
    assert page.evaluate(UNMARKED) == []
    page.locator(".secondary-toggle:visible").click()
    page.locator("dialog[open] a[href='#what-to-take-away']").click()
    expect(page.locator("dialog[open]")).to_have_count(0)
    expect(page.locator("#what-to-take-away > h2")).to_be_in_viewport()
    page.set_viewport_size(DESKTOP)
    expect(page.locator(".radlib-wide")).to_have_count(0)


def test_the_menu_opens_on_a_phone(site, page):
    page.set_viewport_size(PHONE)
    page.goto((site / "chapters" / "welcome.html").as_uri())
    link = page.locator(".bd-docs-nav a[href='rc_vs_ancova.html']")
    expect(link).not_to_be_in_viewport()
    page.locator(".primary-toggle:visible").click()
    link.click()
    expect(page).to_have_url((site / "chapters" / "rc_vs_ancova.html").as_uri())


@pytest.mark.parametrize("size, scheme", [(DESKTOP, "light"), (PHONE, "dark")])
def test_the_explorers_show_the_built_results_by_keyboard(site, page, size, scheme):
    page.set_viewport_size(size)
    page.emulate_media(color_scheme=scheme)
    page.goto((site / "chapters" / "choosing_a_method.html").as_uri())
    for fold in page.locator("details:has(figure[data-explorer]) > summary").all():
        fold.click()
    worlds, tipping = (page.locator(".radlib-explorer").nth(k) for k in (0, 1))
    results = pd.read_csv(site / "results" / "choosing_a_method" / "results.csv")

    def coverage(scenario):
        value, mcse = lookup(results, scenario=scenario, method="locf", measure="coverage")
        return with_error(100 * value, 100 * mcse, 1)

    expect(worlds).to_contain_text(coverage("Realistic, Bad last radiograph, 40"))
    worlds.get_by_label("The patients").focus()
    for key in ["ArrowDown", "Tab", "End", "Tab", "ArrowLeft"]:
        page.keyboard.press(key)
    expect(worlds).to_contain_text(coverage("Normal slopes, Anyone, 20"))
    expect(worlds.locator("svg .mark-symbol path")).to_have_count(18)

    verdict = tipping.locator(".mark-text.role-mark").first
    tipping.get_by_role("slider", name="Added on placebo").press("End")
    expect(verdict).to_have_text("Significantly lower than control")
    tipping.get_by_role("slider", name="Added on placebo").press("Home")
    tipping.get_by_role("slider", name="Added on the drug").press("End")
    expect(verdict).to_have_text("Significantly higher than control")

    ink = page.locator("article p").first.evaluate("text => getComputedStyle(text).color")
    for chart in (worlds, tipping):
        box = chart.locator("svg").bounding_box()
        assert box["x"] >= 0 and 280 < box["x"] + box["width"] <= size["width"]
        expect(chart.locator("svg text").first).to_have_css("fill", ink)
    expect(page.locator("figure[data-explorer] img:visible")).to_have_count(0)

    # When the screen is turned, a chart is drawn again at the new width, and keeps its choices.
    drawn = [chart.locator("svg").get_attribute("width") for chart in (worlds, tipping)]
    page.set_viewport_size({"width": 600, "height": 375})
    for chart, width in zip((worlds, tipping), drawn, strict=True):
        expect(chart.locator("svg")).not_to_have_attribute("width", width)
        assert 450 < int(chart.locator("svg").get_attribute("width")) < 600
    expect(verdict).to_have_text("Significantly higher than control")


def test_a_trials_report_reads_and_prints_well(radlib, page):
    radlib("sample", "t.csv")
    assert radlib("analyse", "t.csv", "--imputations", 5, "--report", "out")[0] == 0
    page.goto(Path("out", "report.html").absolute().as_uri())
    assert_reads_well(page)
    page.emulate_media(media=None)
    assert page.pdf(format="A4").count(b"/Type /Page\n") > 3


def test_a_report_stands_alone(report, page):
    page.goto(report.as_uri())
    solution = page.locator("details", has_text="Show the solution").first.locator("pre").first
    expect(solution).to_be_hidden()
    assert_reads_well(page)
    assert_links_resolve(page)
    expect(solution).to_be_visible()
    expect(page.locator("mjx-container svg").first).to_be_visible()
    expect(page.locator("footer")).to_contain_text("with seed")
    assert downloaded(page, "results.csv").startswith(b"scenario,n_per_arm,method,measure")
    assert b"replicates: 5\n" in downloaded(page, "parameters.yml")
