"""The UI in headless Chromium: the one on PATH, the one that CHROMIUM names, or Playwright's."""

import os
import shutil

import dagster as dg
import pytest

from pipelines.examples import example_folder
from tests.manual import examples

pytestmark = pytest.mark.browser


@pytest.fixture
def page():
    from playwright.sync_api import expect, sync_playwright

    found = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=found)
        page = browser.new_page(viewport={"width": 1600, "height": 1000})
        page.set_default_timeout(60_000)
        expect.set_options(timeout=60_000)
        yield page
        browser.close()


def test_a_user_materialises_the_graph_and_then_a_new_scenario(
    page, serve, agrisam, italy, published, tmp_path
):
    from playwright.sync_api import expect

    study, out = shutil.copytree(example_folder("italy-1995"), tmp_path / "study"), tmp_path / "out"
    with (study / "study.toml").open("a") as file:
        file.write("\n[refresh]\non_change = false\n")
    server, elsewhere = serve(out, "pipelines", "ui", study, "--out", out), []
    page.route(
        lambda url: not url.startswith(server.url),
        lambda route: (elsewhere.append(route.request.url), route.abort()),
    )
    dialog = page.get_by_role("dialog")

    def launch(button):
        dialog.get_by_role("button", name=button).click()
        expect(dialog).to_be_hidden()  # Requests are routed only while Playwright is waiting.

    page.goto(f"{server.url}/asset-groups")
    for group in ("files", "tables", "survey", "sam", "model", "households", "outputs"):
        expect(page.get_by_text(group, exact=True).last).to_be_visible()
    page.get_by_role("button", name="Materialize all").click()
    dialog.get_by_role("button", name="All", exact=True).click()
    launch("Launch backfill")
    server.until(lambda: server.instance.get_latest_materialization_event(dg.AssetKey("outputs")))
    assert published(out) == published(italy.out)
    assert "Nothing has changed" in agrisam("run", study, "--out", out).stdout

    page.goto(f"{server.url}/assets/national_sam?view=checks")
    expect(page.get_by_text("entropy_optimum").first).to_be_visible()
    expect(page.get_by_text("Succeeded", exact=True)).to_have_count(5)
    page.goto(f"{server.url}/assets/national_sam?view=events")
    expect(page.get_by_text("largest moves")).to_be_visible()
    page.get_by_text("Show Markdown").click()
    assert (
        dialog.get_by_alt_text("plot").evaluate("i => i.decode().then(() => i.naturalWidth)") > 300
    )

    with (study / "study.toml").open("a") as file:
        file.write('[scenarios.free_trade]\nshocks = [{ change = "import_duty", to = 0 }]\n')
    server.until(lambda: server.instance.has_dynamic_partition("scenarios", "free_trade"))
    page.goto(f"{server.url}/assets/equilibrium?view=partitions")
    expect(page.get_by_text("free_trade").first).to_be_visible()
    expect(page.get_by_text("Missing (1)")).to_be_visible()
    page.get_by_role("button", name="Materialize").first.click()
    dialog.get_by_role("button", name="Missing", exact=True).click()
    launch("Launch 1 run")
    key = dg.AssetKey("equilibrium")
    server.until(lambda: "free_trade" in server.instance.get_materialized_partitions(key))
    assert len(server.instance.fetch_materializations(dg.AssetKey("national_sam"), 9).records) == 1

    page.goto(f"{server.url}/locations/pipelines.location/jobs/add_scenario/playground")
    expect(page.get_by_text("new_scenario").last).to_be_visible()
    page.locator(".CodeMirror").click()
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.insert_text(examples("tutorial.md", "yaml")[0].replace("free_trade", "no_duties"))
    page.get_by_role("button", name="Launch Run").click()
    expect(page.get_by_text("Households' welfare").first).to_be_visible(timeout=180_000)
    assert "[scenarios.no_duties]" in (study / "study.toml").read_text(encoding="utf-8")
    assert published(out)["results/no_duties.csv"] == published(out)["results/free_trade.csv"]
    assert elsewhere == []
