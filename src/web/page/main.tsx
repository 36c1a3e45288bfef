// The page's entry point.
import { render } from "preact";
import type { Outline } from "../questions.ts";
import { type Site, SITE_ELEMENT } from "../site.ts";
import { App } from "./app.tsx";
import { FaultNote } from "./figures.tsx";
import { Planner } from "./planner.ts";

const site = JSON.parse(document.getElementById(SITE_ELEMENT)?.textContent ?? "") as Site;
const root = document.getElementById("app") as HTMLElement;
const planner = new Planner(site);

planner.ask({ kind: "outline" }, ({ answer, fault }) => {
  root.replaceChildren();
  render(
    fault ? <FaultNote fault={fault} /> : <App site={site} outline={answer as Outline} planner={planner} />,
    root,
  );
});
