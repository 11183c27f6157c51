// Every figure and sentence here comes ready made in the page's data, and is set as text, never as markup.
"use strict";
(() => {
  const { tables, histories, controls, words } = JSON.parse(document.getElementById("data").textContent);
  const ROWS_AT_FIRST = 15, ROWS_MORE = 100, MOST_LISTED = 200, LATEST_EVENTS = 3;
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const counted = (sentence, counts) =>
    sentence.replace(/\{(\w+)\}/g, (_, name) => counts[name].toLocaleString("en"));

  function element(tag, properties, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  }

  function shape(parent, tag, attributes, text = "") {
    const made = document.createElementNS(document.querySelector("svg").namespaceURI, tag);
    for (const name in attributes) made.setAttribute(name, attributes[name]);
    made.textContent = text;
    return parent.appendChild(made);
  }

  const textOf = (column, row) => column.texts[column.codes[row]];
  const nameOf = (table, row) => textOf(tables[table].columns[tables[table].key], row);

  // The places of a row's entries in a list that holds those of all rows, one after another.
  function span(list, row) {
    if (!list.starts) {
      list.starts = [0];
      list.counts.forEach((count, at) => list.starts.push(list.starts[at] + count));
    }
    return Array.from({ length: list.counts[row] }, (_, at) => list.starts[row] + at);
  }

  function opener(table, row) {
    const button = element("button", { type: "button", className: "open" }, nameOf(table, row));
    Object.assign(button.dataset, { table, row });
    return button;
  }

  // Tables

  function listing(root) {
    const name = root.dataset.listing, table = tables[name];
    const columns = table.columns.filter((column) => column.shows !== "detail");
    const beneath = table.columns[table.beneath], sought = beneath ? [...columns, beneath] : columns;
    const headers = all("th", root), filter = root.querySelector("input"), more = root.querySelector(".more");
    const body = element("tbody", { className: "live" });
    const usual = table.order ?? Array.from({ length: table.count }, (_, row) => row);
    const folded = (text) => text.normalize("NFKC").toLowerCase();
    let sorted = usual, kept = usual, most = ROWS_AT_FIRST, searched;

    function cell(column, row, place) {
      const isKey = column === table.columns[table.key], link = isKey && table.links[row];
      const content = link ? element("a", { href: `#${link}` }, textOf(column, row))
        : isKey ? opener(name, row) : textOf(column, row);
      const made = element("td", { className: headers[place].className }, content);
      if (isKey && beneath?.codes[row]) made.append(element("span", { className: "effect" }, textOf(beneath, row)));
      return made;
    }

    function draw() {
      const rows = kept.slice(0, kept.length <= most + 5 ? undefined : most);
      body.replaceChildren(
        ...rows.map((row) => element("tr", {}, ...columns.map((column, place) => cell(column, row, place)))));
      more.hidden = rows.length === kept.length;
      if (filter) root.querySelector("output").value = counted(words.shown, { shown: rows.length, count: kept.length });
    }

    function keep() {
      const wanted = folded(filter?.value ?? "").split(/\s+/).filter(Boolean);
      if (wanted.length) searched ??= sought.map((column) => column.texts.map(folded));
      kept = wanted.reduce((rows, word) => {
        const hits = searched.map((texts) => texts.map((text) => text.includes(word)));
        return rows.filter((row) => sought.some((column, place) => hits[place][column.codes[row]]));
      }, sorted);
      most = ROWS_AT_FIRST;
      draw();
    }

    if (table.count > 1) headers.forEach((header, place) => {
      const { codes, is_number, header: text } = columns[place];
      const button = element("button", { type: "button", className: "scripted" }, text);
      // Chromium leaves a button out of the headers that it repeats on each printed page.
      header.replaceChildren(button, element("span", { className: "unscripted" }, text));
      button.addEventListener("click", () => {
        const before = header.getAttribute("aria-sort"), sign = (before ? before === "ascending" : is_number) ? -1 : 1;
        headers.forEach((other) => other.removeAttribute("aria-sort"));
        header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
        sorted = [...usual].sort((a, b) => !codes[a] - !codes[b] || sign * (codes[a] - codes[b]));
        keep();
      });
    });
    filter?.addEventListener("input", keep);
    more.addEventListener("click", () => {
      const next = body.rows.length;
      most += ROWS_MORE;
      draw();
      body.rows[next].querySelector("a, button")?.focus();
    });
    root.querySelector("tbody").className = "fixed";
    root.querySelector("table").append(body);
    draw();
  }

  // Plans. A place stands for one room or door on each of the like levels.

  const placeOf = { rooms: new Map(), devices: new Map() };
  const plans = all(".plan").map((figure) => {
    const labels = new Map(all("text[data-of]", figure).map((text) => [text.dataset.of, text]));
    const plan = { figure, select: figure.querySelector("select"), level: -1 };
    plan.places = all("[data-rows]", figure).map((node) => {
      const table = node.classList.contains("door") ? "devices" : "rooms", label = labels.get(node.dataset.label);
      const place = {
        node, table, label, plan, usual: label?.textContent, first: +node.dataset.first,
        rows: node.dataset.rows.split(" ").map(Number), marks: node.dataset.marks.split(" "),
      };
      place.rows.forEach((row, level) => placeOf[table].set(row, { place, level }));
      return place;
    });
    return plan;
  });
  const levelAt = (place) => (place.plan.level < 0 ? place.first : place.plan.level);

  function showLevel(plan, level) {
    if (!plan.select || level === plan.level) return;
    plan.level = level;
    plan.select.selectedIndex = level + 1;
    plan.figure.classList.toggle("one-level", level >= 0);
    for (const place of plan.places) {
      const { node, label, marks } = place, at = levelAt(place), name = nameOf(place.table, place.rows[at]);
      node.firstChild.textContent = name;
      if (place.table === "devices") node.lastChild.setAttribute("href", `#mark-${marks[at]}`);
      else for (const mark of new Set(marks)) node.classList.toggle(mark, mark === marks[at]);
      if (!label) continue;
      const most = +label.dataset.letters + 2;
      label.textContent = level < 0 ? place.usual : name.length > most ? `${name.slice(0, most - 1)}…` : name;
    }
  }

  let chosen = null, undo = [];

  function paint() {
    undo.splice(0).forEach((step) => step());
    if (!chosen) return;
    const mark = (node, name) => {
      node.classList.add(name);
      undo.push(() => node.classList.remove(name));
    };
    const shown = marked().flatMap((one) => {
      const { place, level } = placeOf[one.table].get(one.row) ?? {};
      return place && level === levelAt(place) ? [{ ...one, place }] : [];
    });
    for (const { place, name, note } of shown) {
      mark(place.node, name);
      if (name === "origin") mark(place.node.closest(".plans"), "lit");
      if (!note) continue;
      const [x, y] = place.node.dataset.at.split(" ");
      const text = shape(place.node.ownerSVGElement, "text", { class: "id chance", x, y }, note);
      undo.push(() => text.remove());
    }
  }

  // What is chosen, and then the rooms that it bears on, the likeliest first.
  function marked() {
    const { table, row } = chosen;
    if (!placeOf[table]) return [];
    const list = tables[table].related.find((related) => related.table === "rooms");
    const others = (list ? span(list, row) : []).map((at) => ({
      table: "rooms", row: list.others[at],
      name: list.shades ? `shade${list.shades[at]}` : "side", note: list.shades && textOf(list.notes, at),
    }));
    return [{ table, row, name: table === "rooms" ? "origin" : "chosen" }, ...others];
  }

  for (const plan of plans) {
    const svg = plan.figure.querySelector("svg"), byNode = new Map(plan.places.map((place) => [place.node, place]));
    const stops = [...plan.places.filter((place) => place.table === "devices").reverse(),
      ...plan.places.filter((place) => place.table === "rooms")];
    let stop = stops[0];
    const moveTo = (place) => {
      stop.node.removeAttribute("tabindex");
      stop = place;
      stop.node.setAttribute("tabindex", 0);
      stop.node.setAttribute("role", "button");
    };
    const open = (place) => {
      moveTo(place);
      choose(place.table, place.rows[levelAt(place)], place.node);
    };
    moveTo(stop);
    svg.addEventListener("click", (event) => {
      const place = byNode.get(event.target.closest("[data-rows]"));
      if (place) open(place);
    });
    svg.addEventListener("keydown", (event) => {
      const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
      if (step) {
        moveTo(stops.at((stops.indexOf(stop) + step) % stops.length));
        stop.node.focus();
      } else if (event.key === "Enter" || event.key === " ") open(stop);
      else return;
      event.preventDefault();
    });
    plan.select?.addEventListener("change", () => {
      showLevel(plan, plan.select.selectedIndex - 1);
      paint();
    });
    plan.figure.querySelector(".zoom").addEventListener("click", (event) =>
      event.target.setAttribute("aria-pressed", plan.figure.classList.toggle("large")));
  }

  // The panel

  const panel = document.getElementById("panel"), heading = document.getElementById("chosen");
  let cameFrom = null;

  function list(items, count) {
    if (count > items.length) items.push(element("li", {}, counted(words.more, { count: count - items.length })));
    return element("ul", {}, ...items);
  }

  function history(row) {
    const { findings, days, dates } = histories;
    const events = span(histories, row).map((at) => {
      const bytes = atob(histories.events.substr(4 * at, 4));
      const code = (bytes.charCodeAt(0) << 16) | (bytes.charCodeAt(1) << 8) | bytes.charCodeAt(2);
      const day = Math.floor(code / findings.length);
      return { day: days[day], date: dates[day], ...findings[code % findings.length] };
    });
    if (!events.length) return [];
    const first = events[0], last = events.at(-1), holder = element("div");
    const svg = shape(holder, "svg", { class: "history", viewBox: "0 0 300 44", "aria-hidden": true });
    const marks = { passed: "m0-4v8", failed: "m-5-5 10 10m0-10-10 10", obstructed: "m0-6 6 6-6 6-6-6z", repaired: "m-3 8h6v6h-6z" };
    shape(svg, "path", { d: "M8 10H292" });
    for (const { day, mark } of events) {
      const x = 8 + (284 * (day - first.day)) / (last.day - first.day || 1);
      shape(svg, "path", { class: mark, d: `M${x} 10${marks[mark]}` });
    }
    shape(svg, "text", { class: "start", y: 40 }, first.date);
    shape(svg, "text", { class: "end", x: 300, y: 40 }, last.date);
    const told = events.filter((event) => event.is_notable || event === last).reverse();
    const items = told.slice(0, MOST_LISTED).map(({ date, text }) => element("li", {}, date, element("span", {}, text)));
    if (items.length <= LATEST_EVENTS + 1) return [holder, list(items, told.length)];
    const latest = list(items.splice(0, LATEST_EVENTS), 0), summary = element("summary", {}, words.earlier);
    return [holder, latest, element("details", {}, summary, list(items, told.length - LATEST_EVENTS))];
  }

  function related(found, row) {
    const places = span(found, row), other = tables[found.table];
    const items = places.slice(0, MOST_LISTED).map((at) => {
      const its = found.others[at], summary = other.columns[other.summary];
      const note = found.notes ? textOf(found.notes, at) : summary?.codes[its] ? textOf(summary, its) : "";
      return element("li", {}, opener(found.table, its), element("span", {}, note));
    });
    return items.length ? [list(items, found.totals?.[row] ?? places.length)] : [];
  }

  function details(name, row) {
    const table = tables[name], parts = new Map();
    const add = (title, nodes) => nodes.length && parts.set(title, [...(parts.get(title) ?? []), ...nodes]);
    table.columns.forEach((column, place) => {
      if (place === table.key || !column.codes[row] || !column.header) return;
      add(column.part, [element("dl", {}, element("dt", {}, column.header), element("dd", {}, textOf(column, row)))]);
    });
    if (name === "devices" && histories) add(words.history, history(row));
    for (const found of table.related) add(found.title, related(found, row));
    return [...parts].map(([title, nodes]) => element("section", {}, title && element("h3", {}, title), ...nodes));
  }

  function choose(name, row, from) {
    heading.textContent = nameOf(name, row);
    document.getElementById("details").replaceChildren(...details(name, row));
    if (from) cameFrom = from;
    chosen = { table: name, row };
    const turned = new Set();
    for (const one of marked()) {
      const { place, level } = placeOf[one.table].get(one.row) ?? {};
      if (place && !turned.has(place.plan)) showLevel(place.plan, level);
      turned.add(place?.plan);
    }
    paint();
    panel.hidden = false;
    document.documentElement.classList.add("choosing");
    panel.scrollTop = 0;
    // On a phone the panel would cover the rest of the plan, and so where the fire goes.
    from?.closest(".plan:not(.large) svg")?.scrollIntoView({ block: "nearest" });
    from?.scrollIntoView({ block: "nearest" });
    heading.focus({ preventScroll: true });
  }

  function close() {
    if (panel.hidden) return;
    panel.hidden = true;
    document.documentElement.classList.remove("choosing");
    chosen = null;
    plans.forEach((plan) => showLevel(plan, -1));
    paint();
    cameFrom?.focus({ preventScroll: true });
  }

  document.addEventListener("click", (event) => {
    const button = event.target.closest("button.open");
    if (button) choose(button.dataset.table, +button.dataset.row, panel.contains(button) ? null : button);
  });
  document.addEventListener("keydown", (event) => event.key === "Escape" && close());
  document.getElementById("close").addEventListener("click", close);
  addEventListener("beforeprint", () => {
    close();
    plans.forEach((plan) => showLevel(plan, -1));
  });

  // The control for frequency and repair time

  function control(root) {
    const found = controls[root.dataset.control], bars = all(".bar", root);
    const [select, often, wait] = ["set", "often", "wait"].map((name) => root.querySelector(`[name=${name}]`));
    const current = () => found.sets[select?.selectedIndex ?? 0];

    function draw() {
      const set = current(), cells = set.cells[wait.value], cell = cells[often.value];
      const texts = {
        ...cell, visits: set.visits[often.value], often: found.frequencies[often.value], wait: found.waits[wait.value],
      };
      for (const node of all("[data-shows]", root)) node.textContent = texts[node.dataset.shows];
      root.querySelector("[data-shows=verdict]").className = cell.state;
      often.setAttribute("aria-valuetext", texts.often);
      wait.setAttribute("aria-valuetext", texts.wait);
      bars.forEach((bar, place) => {
        const { heights, upper, state } = cells[place];
        bar.querySelector(".best").setAttribute("height", heights[0]);
        bar.querySelector(".upper").setAttribute("height", heights[1]);
        bar.querySelector(".value").textContent = upper;
        bar.querySelector(".sign").textContent = { met: " ✓", partly: " ≈", missed: "" }[state];
        bar.setAttribute("class", `bar ${state}`);
        bar.classList.toggle("chosen", place === +often.value);
      });
    }

    function recommend() {
      const set = current().often === null ? found.sets[0] : current();
      often.value = set.often;
      wait.value = set.wait;
      draw();
    }

    select?.addEventListener("change", recommend);
    [often, wait].forEach((input) => input.addEventListener("input", draw));
    bars.forEach((bar, place) => bar.addEventListener("click", () => {
      often.value = place;
      draw();
    }));
    recommend();
  }

  all("[data-listing]").forEach(listing);
  all("[data-control]").forEach(control);
  all("button.open").forEach((button) => (button.disabled = false));
  document.documentElement.classList.add("js");
})();
