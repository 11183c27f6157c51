"""The report in Chromium. Every test also fails on a console message or a request."""

import math
import re

import polars as pl
import pytest

from bosai import fire, report


@pytest.fixture
def page(opened, example_page):
    return opened(example_page)


def place(page, name):
    """A room or a door on a plan."""
    return page.locator(".plan [data-rows]").filter(
        has=page.locator("title", has_text=re.compile(f"^{name}$"))
    )


def facts(page):
    return dict(
        zip(*(page.locator(f"#panel {tag}").all_text_contents() for tag in ("dt", "dd")), strict=True)
    )


def listed(page, heading):
    items = page.locator("#panel section", has=page.locator("h3", has_text=heading)).locator("li")
    return items.evaluate_all(
        "items => items.map(item => [...item.childNodes].map(node => node.textContent))"
    )


def cells(page, table, header):
    root = page.locator(f"[data-listing={table}]")
    number = root.locator("th button").all_text_contents().index(header) + 1
    return root.locator(f".live td:nth-child({number})").all_text_contents()


def share(text):
    return float(text.removesuffix("%")) / 100


def to_two_figures(value):
    return pytest.approx(float(f"{value:.2g}"))


def test_the_first_screen_has_the_decision_how_sure_it_is_and_the_first_actions(page):
    for selector in (".answer", ".tiles", "#sure", "#first ol"):
        box = page.locator(f"#decision {selector}").bounding_box()
        assert box["y"] + box["height"] <= 800, selector
    assert page.locator("#first li").first.inner_text().split()[-2:] == ["D202", "D404"]


def test_a_door_on_the_plan_shows_its_history_its_forecast_and_what_it_protects(page, example, log):
    place(page, "D404").click()
    shown, rows = facts(page), pl.read_csv(log).filter(building="Harbour House", device="D404")
    assert (shown["State"], shown["Inspections"], shown["Level"]) == ("✗ Failed now", str(rows.height), "4")
    failures = [date for date, what in listed(page, "Its history") if what.startswith("Failed")]
    assert failures == rows.filter(pl.col("result") != "pass", pl.col("modes") != "J")["date"].to_list()[::-1]
    repairs = {date for date, what in listed(page, "Its history") if what == "Repaired"}
    assert repairs == set(rows.filter(pl.col("repaired_on") > pl.col("date"))["repaired_on"])
    chance = example.devices.filter(device="D404")["failure_probability"].item()
    assert share(shown["Chance of failing in a year"]) == to_two_figures(chance)
    added = example.doors.openings.filter(id="D404")["cost_if_wedged"].item() / example.all_routes_loss
    assert share(shown["Loss added if left open"]) == to_two_figures(added)
    assert [name for name, _ in listed(page, "What it protects")] == ["corridor 4", "south office 4"]
    assert set(page.locator(".room.side title").all_text_contents()) == {"corridor 4", "south office 4"}


def test_a_room_shows_where_its_fire_goes(page, example):
    page.locator(".plan select").select_option("3")
    place(page, "kitchen 3").click()
    reach = fire.reach(example.calibrated, origins=["kitchen 3"], method="all-routes").pairs
    expected = dict(reach.filter(pl.col("probability") >= 0.001).select("target", "probability").iter_rows())
    shown = {name: share(chance) for name, chance in listed(page, "Where its fire")}
    assert shown == {name: to_two_figures(chance) for name, chance in expected.items()}
    assert list(shown.values()) == sorted(shown.values(), reverse=True)
    shaded = page.locator(".plan .room[class*=shade] title").all_text_contents()
    assert set(shaded) == {name for name in expected if name.endswith(" 3")}
    assert page.locator(".plan .chance").count() == len(shaded)
    page.locator("#close").click()
    assert page.locator(".plan :is(.origin, [class*=shade], .chance)").count() == 0


def test_a_door_in_a_table_turns_its_plan_to_its_level(page):
    page.locator("[data-listing=devices] input").fill("D503")
    page.locator("[data-listing=devices] .live button").click()
    assert page.locator("#chosen").inner_text() == "D503"
    assert page.locator(".plan select").input_value() == "5"
    assert page.locator(".door.chosen title").text_content() == "D503"
    assert page.locator(".plan use[href='#mark-failed']").count() == 0


def test_tables_sort_by_value_and_filter_by_every_word(page, example):
    table, header = page.locator("[data-listing=devices]"), "Chance of failing in a year"
    table.get_by_role("button", name=header).click()
    table.get_by_role("button", name="Show more").click()
    falling = list(map(share, cells(page, "devices", header)))
    chances = example.devices["failure_probability"].fill_null(-math.expm1(-365 / 6000))  # The panel's.
    assert falling == [to_two_figures(chance) for chance in chances.sort(descending=True)]
    table.get_by_role("button", name=header).click()
    assert table.locator("th[aria-sort=ascending] button").text_content() == header
    assert list(map(share, cells(page, "devices", header))) == falling[::-1][:15]
    table.locator("input").fill("ＦＡＩＬＥＤ held")
    assert sorted(cells(page, "devices", "Device")) == ["D202", "D404"]
    table.locator("input").fill("no such door")
    assert table.locator("output").inner_text() == "0 of 0 rows"


def test_the_script_reaches_rows_that_the_page_does_not_print(opened, assess):
    days = ["2020-01-01", "2020-07-01", "2021-01-01"]
    rows = [(f"D{door}", day, "repaired" if door % 9 == 0 else "ok") for door in range(300) for day in days]
    source = report.to_html(assess(log=pl.DataFrame(rows, ["device", "date", "result"], orient="row")))
    assert '<td class="tight">D299<' not in source
    assert "and 200 more rows" in source
    page = opened(source)
    page.locator("[data-listing=devices]").get_by_role("button", name="Device").click()
    assert cells(page, "devices", "Device")[8:12] == ["D8", "D9", "D10", "D11"]
    page.locator("[data-listing=devices] input").fill("d299")
    page.locator("[data-listing=devices] .live button").click()
    assert listed(page, "Its history") == [["2021-01-01", "Passed"]]


def test_the_control_gives_the_librarys_figures(page, example):
    def shows(name):
        return page.locator(f".control [data-shows={name}]").inner_text()

    assert "recommended" in shows("verdict")
    assert share(shows("upper")) == to_two_figures(example.downtime_ratio_upper)
    often, yearly = page.locator("[name=often]"), example.frequencies.filter(inspections_per_year=1)
    often.fill("2")
    assert (shows("often"), shows("visits"), shows("verdict")) == (
        "once a year",
        "30",
        "✗ This misses the target.",
    )
    assert share(shows("best")) == to_two_figures(yearly["downtime_ratio"].item())
    page.locator("[name=wait]").fill("0")
    assert share(shows("best")) == to_two_figures(yearly["downtime_ratio_at_todays_waits"].item())
    assert float(shows("loss").split()[0].replace(",", "")) == to_two_figures(
        yearly["all_routes_loss"].item()
    )
    often.press("ArrowRight")
    assert often.get_attribute("aria-valuetext") == "twice a year"
    page.locator("[name=set]").select_option("self-closing door")
    own = example.groups.filter(kind="self-closing door")["downtime_ratio_upper"].item()
    assert (share(shows("upper")), "recommended" in shows("verdict")) == (to_two_figures(own), True)


def test_at_every_frequency_the_control_has_the_fire_models_own_loss(opened, assess, cases):
    building = fire.read(cases / "small-building.toml")
    result = assess(building)
    page = opened(report.to_html(result))
    page.locator("[name=wait]").fill("0")
    for place, per_year in enumerate(result.frequencies["inspections_per_year"]):
        page.locator("[name=often]").fill(str(place))
        edited = building.replace({f"{kind}.interval_days": 365 / per_year for kind in ("door", "shutter")})
        of_todays = fire.spread(edited, method="all-routes").spread_loss / result.all_routes_loss
        assert share(page.locator("[data-shows=loss]").inner_text()) == pytest.approx(of_todays, rel=0.005)
    assert page.locator("[name=often]").get_attribute("max") == str(place)


def test_the_work_list_is_found_by_door_and_the_first_screen_leads_to_the_rest_of_an_action(page, example):
    page.locator("[data-listing=actions] input").fill("d404")
    assert [text.split()[0] for text in cells(page, "actions", "Action")] == ["Repair", "Replace"]
    page.locator("#first").get_by_role("button", name=" more").first.click()
    assert [name for name, _ in listed(page, "Its devices")] == example.actions["devices"][1].to_list()


def test_a_plan_works_by_keyboard(page):
    page.locator(".zoom").first.focus()
    for key in ("Tab", "ArrowRight"):
        page.keyboard.press(key)
    name = page.evaluate("document.activeElement.firstChild.textContent")
    page.keyboard.press("Enter")
    assert page.locator("#chosen:focus").inner_text() == name
    page.keyboard.press("Escape")
    assert page.locator("#panel").is_hidden()
    assert page.evaluate("document.activeElement.firstChild.textContent") == name
    page.keyboard.press("Tab")
    assert page.locator(".plan select:focus").count() == 1


def test_an_estate_leads_from_its_ranking_to_each_building(opened, estate):
    page = opened(report.to_html(estate))
    assert cells(page, "buildings", "Building") == estate.estate["building"].to_list()
    for name, has_model in estate.estate.select("building", "has_model").iter_rows():
        page.locator("[data-listing=buildings] .live").get_by_role("link", name=name).click()
        section = page.locator("section:target")
        assert section.locator("h2").inner_text().endswith(name)
        assert section.locator(".plan").count() == 2 * has_model
        if has_model:
            section.locator(".door").first.click()
            assert facts(page)["Building"] == name
            page.locator("#panel").get_by_role("button", name="corridor 1").click()
            assert facts(page)["Building"] == name
            assert section.locator(".plan .origin").count() == 1
        section.get_by_role("button", name="All its actions and devices").click()
        assert len(listed(page, "Its schedules")) == estate.groups.filter(building=name).height


def test_users_text_stays_text(opened, awkward):
    result, names = awkward
    page = opened(report.to_html(result))
    assert (page.locator("script").count(), page.locator("img").count()) == (2, 0)
    assert set(names[:2]) <= set(cells(page, "buildings", "Building"))
    headings = set()
    for shape in page.locator(".plan").first.locator("[data-rows]").all():
        shape.dispatch_event("click")
        headings.add(page.locator("#chosen").text_content())
        assert page.locator("#panel :is(b, img, script)").count() == 0
    assert {*names, *(f"D{name}" for name in names)} <= headings


def test_the_policy_refuses_what_the_page_did_not_come_with(opened, example_page):
    added = '<script>document.title = "ran"</script><img src="data:image/gif;base64,R0lGODlh"></body>'
    page = opened(example_page.replace("</body>", added))
    assert page.title() == "Inspection plan for Harbour House"
    assert ["Content Security Policy" in complaint for complaint in page.complaints] == [True, True]
    page.complaints.clear()


def test_without_scripts_it_shows_the_figures_and_no_dead_controls(opened, example_page):
    page = opened(example_page, scripts=False)
    assert page.locator(":is(input, select, button:enabled):visible").count() == 0
    assert page.locator("#devices tbody tr:visible").count() == 31
    assert page.locator(".grid td:visible").count() == 70
    assert page.locator(".plan .door:visible").count() == 12


@pytest.mark.parametrize("lang", ["en", "ja"])
def test_it_fits_a_phone_and_a_sheet_of_a4(opened, estate, lang):
    page = opened(report.to_html(estate, lang=lang), 360, 740)
    assert page.locator("nav a[href='#authority']").is_visible()
    assert page.locator("#authority th:visible").count() == page.locator("#authority th").count()
    page.locator(".door").first.click()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator("#panel").bounding_box()["height"] < 370
    drawing = page.locator(".plan svg").first.bounding_box()
    assert drawing["y"] + drawing["height"] <= page.locator("#panel").bounding_box()["y"]
    page.locator("[data-listing=devices] input").fill("no such door")
    page.emulate_media(media="print")
    # 210 mm, less the margins.
    page.set_viewport_size({"width": 688, "height": 1000})
    assert page.evaluate("document.documentElement.scrollWidth") == 688
    assert page.locator(":is(input, select, #panel, nav):visible").count() == 0
    assert page.locator("#devices tbody tr:visible").count() == 100
    size = re.search(
        rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)", page.pdf(prefer_css_page_size=True, page_ranges="1")
    )
    assert [round(float(points) / 72 * 25.4) for points in size.groups()] == [210, 297]


def test_the_script_speaks_the_pages_language(opened, example):
    page = opened(report.to_html(example, lang="ja"))
    place(page, "D404").click()
    assert page.locator("html").get_attribute("lang") == "ja"
    said = page.locator("#panel :is(h3, dt, summary), [data-shows=verdict], output").all_text_contents()
    assert len(said) > 20
    assert not [text for text in said if re.search("[a-z]{4}", text)]
