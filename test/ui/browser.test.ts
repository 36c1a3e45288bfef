// The playground in Chromium, served and exported. Its figures are compared with the command's.
import { pathToFileURL } from "node:url";
import { afterAll, afterEach, beforeAll, describe, expect, test } from "vitest";
import { VIEWS } from "../../src/web/state.ts";
import { openPage, settled } from "../support/browser.js";
import { planlab } from "../support/cli.ts";
import { inBrowser, layoutFaults, SITES } from "./pages.ts";

const [WHOLESALE, PATTERN, DATES] = [
  "16-correlation-across-joins",
  "19-uncertain-pattern",
  "06-correlated-dates",
];

const explained = async (example, ...args) =>
  JSON.parse(
    (await planlab(["explain", "--format", "json", "-f", `queries/${example}.sql`, ...args])).stdout,
  )[0];

const numbersIn = async (locator) =>
  (await locator.allTextContents()).map((text) => Number(text.replaceAll(",", "")));
const figuresIn = (scope) => numbersIn(scope.locator(".figures b"));
const figuresOf = ({ Plan, "True Cost": cost, Regret }) => [
  Plan["Total Cost"],
  Plan["Expected Cost"],
  cost,
  Number(Regret.toFixed(2)),
];
const nodesOf = (node) => [node, ...(node.Plans ?? []).flatMap(nodesOf)];

inBrowser("the playground", (browser) => {
  describe.each(Object.keys(SITES))("%s", (kind) => {
    let [site, tab, page] = [];
    beforeAll(async () => void (site = await SITES[kind]([])));
    afterAll(() => site?.stop());
    afterEach(async () => {
      await tab.close();
      if (tab.faults.length > 0) throw new Error(tab.faults.join("\n"));
    });

    const open = async (fragment, options, base = site.url) =>
      ({ page } = tab = await openPage(browser(), base, fragment, options));
    const then = async (action) => (await action, settled(page));
    const press = (name) => then(page.getByRole("button", { name, exact: true }).click());
    const pick = (label, value, scope = page.locator(".query")) =>
      then(scope.getByLabel(label, { exact: true }).selectOption(value));
    const view = () => page.locator("#view");
    async function retype(sql) {
      await page.getByLabel("SQL", { exact: true }).click();
      await page.keyboard.press("ControlOrMeta+a");
      await then(page.keyboard.insertText(sql));
    }

    test("each control replans, to the figures of explain --analyze", async () => {
      await open();
      await pick("Example", WHOLESALE);
      const first = await explained(WHOLESALE, "--analyze");
      expect(await figuresIn(page)).toEqual(figuresOf(first));
      expect(await page.locator("[data-node]").count()).toBe(nodesOf(first.Plan).length);
      expect(await view().textContent()).toContain("actual 54,436");

      const args = ["--analyze"];
      const seen = [await figuresIn(page)];
      for (const [act, ...more] of [
        [() => pick("work_mem", "64kB"), "--set", "work_mem=64kB"],
        [() => pick("Estimator", "postgres"), "--estimator", "postgres"],
        [() => pick("Distribution", "point"), "--distribution", "point"],
        [
          async () => {
            await page.locator(".query").getByText("Indexes").click();
            await then(page.getByRole("checkbox", { name: "order_items_pkey" }).uncheck());
          },
          "--hide-index",
          "order_items_pkey",
        ],
        [
          async () => {
            await page.getByLabel("A hypothetical index").fill("customers(segment)");
            await press("Add index");
          },
          "--add-index",
          "customers(segment)",
        ],
        [() => pick("Estimator", "true"), "--estimator", "true"],
      ]) {
        await act();
        args.push(...more);
        seen.push(await figuresIn(page));
        expect(seen.at(-1), args.join(" ")).toEqual(figuresOf(await explained(WHOLESALE, ...args)));
      }
      expect(new Set(seen.map(String)).size).toBe(seen.length);
      await press("Reset the controls");
      expect(await figuresIn(page)).toEqual(seen[0]);
    });

    test("a node shows how its rows and its cost came about", async () => {
      await open(`#example=${PATTERN}`);
      const { Plan, Why } = await explained(PATTERN, "--why");
      for (const [i, node] of nodesOf(Plan).entries()) {
        await then(page.locator(`[data-node="${i}"]`).click());
        const panel = page.getByLabel("The picked node");
        const sum = (name) => numbersIn(panel.locator("tr.winner", { hasText: name }).locator(".number"));
        expect(await panel.locator("h2").textContent()).toBe(Why.Costs[i].Title);
        expect(await sum("Total cost")).toEqual([node["Total Cost"]]);
        expect(await sum("Estimate")).toEqual(node["Node Type"] === "Sort" ? [] : [node["Plan Rows"]]);
      }
    });

    test("two plans stand side by side, with the differences marked", async () => {
      await open(`#example=${PATTERN}`);
      await press("Compare the two");
      const [a, b] = ["A", "B"].map((name) =>
        page.getByRole("region", { name: `Plan ${name}`, exact: true }),
      );
      expect(await figuresIn(a)).toEqual(figuresOf(await explained(PATTERN, "--analyze")));
      expect(await figuresIn(b)).toEqual(
        figuresOf(await explained(PATTERN, "--analyze", "--objective", "point")),
      );
      expect(await a.textContent()).toMatch(/only in this plan\s*Sort/);
      expect((await a.boundingBox()).y).toBe((await b.boundingBox()).y);

      await pick("Objective", "point");
      expect(await view().textContent()).toContain("The plans are the same");
      await tab.go(`#example=${PATTERN}&view=compare&b.hide=nowhere`);
      expect(await b.textContent()).toContain('"nowhere"');
      expect(await a.locator("[data-node]").count()).toBeGreaterThan(3);
    });

    test("the search is stepped forward and back, as --why lists it", async () => {
      await open(`#example=${WHOLESALE}&view=search`);
      const { Why } = await explained(WHOLESALE, "--why-parts", "search");
      const sets = Why.Search.Blocks[0].Levels.flatMap(({ Sets }) => Sets);
      const shown = async () =>
        (await page.getByRole("region", { name: "Paths" }).locator("tbody th").allTextContents()).toSorted();
      const listed = (set) => set.Paths.map(({ Id, Winner }) => `#${Id}${Winner ? " ★" : ""}`).toSorted();
      const graphs = new Set();
      for (const set of sets) {
        expect(await shown()).toEqual(listed(set));
        graphs.add(await page.locator(".picture").innerHTML());
        await then(page.getByRole("button", { name: "Next" }).click({ force: true }));
      }
      expect(graphs.size).toBe(sets.length);
      await press("Back");
      expect(await shown()).toEqual(listed(sets.at(-2)));
      await press("Play");
      await page.getByText(`Step ${sets.length} of ${sets.length}`).waitFor();
    });

    test("cost curves are drawn over the rows, with the runners-up", async () => {
      await open(`#example=${PATTERN}&view=costs`);
      const { Why } = await explained(PATTERN, "--analyze", "--why-parts", "rivals");
      const table = page.getByRole("group", { name: "Runners-up" });
      expect(await numbersIn(table.locator("tbody td:nth-child(4)"))).toEqual(
        Why.Rivals.Plans.map((plan) => plan["Expected Cost"]),
      );
      expect(await numbersIn(table.locator("tbody td:nth-child(6)"))).toEqual(
        Why.Rivals.Plans.map((plan) => plan["True Cost"]),
      );
      const chart = () => page.locator(".picture").first().textContent();
      expect(await chart()).toContain(`E[cost]\u00a0${Why.Curves.Chart.Curves[0]["Mean Cost"].toFixed(1)}`);
      await pick("Vary the rows of", { label: "the filter on p" }, view());
      await pick("Scale", "linear", view());
      expect(await chart()).toContain("the filter on p");
      await press("Show plan C");
      expect(await page.getByRole("region", { name: "Plan C" }).textContent()).toContain(
        "Index Scan Backward",
      );
    });

    test("each synopsis is built step by step, over the query's columns or any two", async () => {
      await open(`#example=${DATES}&view=synopsis`);
      expect(await page.getByLabel("Across").inputValue()).toBe("placed_at");
      expect(await view().textContent()).toMatch(kind === "served" ? /rows of the database/ : /sketch/);
      for (const [method, words] of [
        ["stholes", /drill.*merge/is],
        ["dct", /coefficient/i],
        ["sec+", /split/i],
      ]) {
        await pick("Synopsis", method, view());
        await press("First");
        const captions = [];
        await page.getByRole("slider").focus();
        const count = Number(await page.getByRole("slider").getAttribute("max"));
        for (let step = 0; step < Math.min(count, 40); step++) {
          captions.push(await page.locator(".caption").textContent());
          await page.keyboard.press("ArrowRight");
        }
        expect(captions.join("\n")).toMatch(words);
      }
      await pick("Table", "customers", view());
      await pick("Across", "age", view());
      await pick("Axes", "raw", view());
      expect(await page.locator(".picture").first().textContent()).toContain("age");
    });

    test("an error is marked where it is, and mending it brings the plan back", async () => {
      await open();
      await retype("SELECT '𝄞', id\nFROM orders WHERE '𝄞' < status AND totl > 5");
      expect(await page.getByRole("alert").textContent()).toMatch(/line 2, column 36.*"totl".*Did you mean/);
      await expect.poll(() => page.locator(".cm-lintRange-error").allTextContents()).toEqual(["totl"]);
      await retype("SELECT id FROM orders WHERE total > 5123");
      expect(await page.getByRole("alert").textContent()).toBe("");
      expect(await page.locator(".cm-lintRange-error").count()).toBe(0);
      const text = await page.locator("main").textContent();
      expect(text).toMatch(kind === "served" ? /actual \d/ : /not recorded/);
    });

    test("the editor completes a bare column, and one after an alias", async () => {
      await open();
      for (const [start, first] of [
        ["sta", "status"],
        ["o.cou", "coupon"],
      ]) {
        await retype("SELECT * FROM orders o WHERE ");
        await page.keyboard.type(start);
        await expect
          .poll(() => page.locator(".cm-completionLabel").allTextContents(), { timeout: 60_000 })
          .toContain(first);
        expect(await page.locator(".cm-completionLabel").first().textContent()).toBe(first);
      }
    });

    test("a link that fails leaves a way on, and an older answer is dimmed", async () => {
      await open(`#example=${DATES}&view=synopsis&size=100`);
      expect(await page.getByRole("alert").textContent()).toContain("buckets");
      await press("Reset the synopsis");
      expect(await page.locator("#view:not(.stale) .picture svg").count()).toBe(2);
      await tab.go(`#example=${DATES}&view=synopsis&add=orders(totl)`);
      expect(await page.getByRole("alert").textContent()).toContain("in the added index orders(totl)");
      expect(await page.locator("#view.stale .picture svg").count()).toBe(2);
    });

    test("typing goes on while a search runs for minutes, and ends that search", async () => {
      await open();
      const tables = Array.from({ length: 17 }, (_, i) => `orders o${i}`);
      const links = tables.slice(1).map((_, i) => `o0.id = o${i + 1}.id`);
      const sql = `SELECT 1 FROM ${tables.join(", ")} WHERE ${links.join(" AND ")}`;
      await page.evaluate(
        (hash) => void (location.hash = hash),
        `#${new URLSearchParams({ sql, "set.join_pair_limit": "1e12" })}`,
      );
      await page.getByText("Planning…").waitFor();
      await page.getByLabel("SQL", { exact: true }).click();
      await page.keyboard.press("ControlOrMeta+a");
      await page.keyboard.type("SELECT 1 FROM regions ");
      expect(await page.locator(".cm-content").textContent()).toBe("SELECT 1 FROM regions ");
      await settled(page);
      expect(await page.locator("[data-node]").textContent()).toContain("regions");
    });

    test("the address holds the state, and Back undoes a move", async () => {
      await open();
      await retype("SELECT * FROM orders o JOIN customers c ON c.id = o.customer_id -- 50% & #1");
      await pick("Estimator", "sec+");
      await then(page.getByRole("tab", { name: "Search" }).click());
      await press("Next");
      await expect.poll(() => page.url()).toContain("step=1");
      const shown = async () => (await page.locator("#app").innerText()).replace(/Planning Time.*/, "");
      const before = await shown();
      await then(page.reload());
      expect(await shown()).toBe(before);
      await then(page.goBack());
      expect(await page.getByRole("tab", { selected: true }).textContent()).toBe("Plan");
      expect(await page.getByLabel("Estimator").inputValue()).toBe("sec+");
    });

    test("the keyboard alone reaches the views and a node", async () => {
      await open(`#example=${PATTERN}`);
      async function tabTo(selector) {
        for (let presses = 0; presses < 40; presses++) {
          await page.keyboard.press("Tab");
          if (await page.evaluate((own) => document.activeElement.matches(own), selector)) return;
        }
        throw new Error(`Tab does not reach ${selector}`);
      }
      await tabTo('[role="tab"]');
      const names = [];
      for (const _ of VIEWS) {
        await then(page.keyboard.press("ArrowRight"));
        names.push(await page.getByRole("tab", { selected: true }).textContent());
      }
      expect(names).toEqual(["Compare", "Search", "Cost curves", "Synopsis", "Plan"]);
      await tabTo('[data-node="1"]');
      await then(page.keyboard.press("Enter"));
      expect(await page.getByLabel("The picked node").locator("h2").textContent()).toBe("Sort");
      expect(await page.evaluate(() => document.activeElement.dataset.node)).toBe("1");
    });

    test.each([
      [1400, "light", "rgb(255, 255, 255)"],
      [360, "dark", "rgb(22, 24, 29)"],
    ])("at %i pixels, in %s, nothing collides or is cut off", async (width, colorScheme, paper) => {
      await open("", { viewport: { width, height: 800 }, colorScheme });
      expect(await page.evaluate(() => getComputedStyle(document.body).backgroundColor)).toBe(paper);
      if (width > 1000) await press("Large");
      for (const example of ["15-six-tables", PATTERN]) {
        for (const name of VIEWS) {
          await tab.go(`#example=${example}&view=${name}&node=2&step=8&runner=1&b.estimator=postgres`);
          expect(await page.locator(".picture svg").count()).toBeGreaterThan(0);
          expect(await layoutFaults(page), `${example} ${name}`).toEqual([]);
        }
      }
    });

    test.runIf(kind === "exported")("it works as a file, with no server", async () => {
      await open(`#example=${WHOLESALE}`, {}, pathToFileURL(`${site.folder}/index.html`).href);
      expect(await view().textContent()).toContain("actual 54,436");
    });
  });
});
