// JUnit XML: a suite for each file, and a case for each query.
import { remember } from "../../math/remember.ts";
import type { CheckResult, QueryResult } from "../result.ts";
import { decidingCost, outcomeOf, ratioText, reasonOf } from "./facts.ts";
import { type Line, print, toned } from "./lines.ts";
import { escapeMarkup } from "./markup.ts";
import { contextOf, isNotable } from "./summary.ts";
import { fullLines } from "./text.ts";

type Attributes = Readonly<Record<string, string | number | undefined>>;

const opening = (name: string, attributes: Attributes): string =>
  `<${name}${Object.entries(attributes)
    .map(([key, value]) => (value === undefined ? "" : ` ${key}="${escapeMarkup(String(value))}"`))
    .join("")}`;

const element = (name: string, attributes: Attributes, children: readonly string[] = []): string[] =>
  children.length === 0
    ? [`${opening(name, attributes)}/>`]
    : [`${opening(name, attributes)}>`, ...children.map((child) => `  ${child}`), `</${name}>`];

function textElement(name: string, attributes: Attributes, lines: readonly Line[]): string {
  // Jenkins and GitLab take `[[ATTACHMENT|path]]` in a case's output for a file to publish.
  const text = print(lines).replaceAll("[[ATTACHMENT|", "[[ATTACHMENT\\x7c");
  return `${opening(name, attributes)}>${text.split("\n").map(escapeMarkup).join("\n")}</${name}>`;
}

/** An error is a query that could not be checked, and a failure one that was. */
function statusOf({ failed, fault, verdict }: QueryResult): "error" | "failure" | "skipped" | undefined {
  if (failed) return fault ? "error" : "failure";
  return verdict === "missing" ? "skipped" : undefined;
}

function outcomeElements(query: QueryResult, verbose: boolean): string[] {
  const status = statusOf(query);
  if (!status)
    return verbose || isNotable(query) ? [textElement("system-out", {}, fullLines(query, verbose))] : [];
  const [cost, reason] = [query.verdict === "regressed" && decidingCost(query), reasonOf(query)];
  const message =
    outcomeOf(query) + (cost ? ` (${ratioText(cost.ratio)})` : "") + (reason ? `: ${reason}` : "");
  // GitLab shows an element's text and not its message, so the text says everything.
  return [textElement(status, { message, type: query.verdict }, fullLines(query, verbose))];
}

function totalsOf(queries: readonly QueryResult[]) {
  const count = (status: string) => queries.filter((query) => statusOf(query) === status).length;
  const totals = { tests: queries.length, failures: count("failure"), errors: count("error") };
  // Some readers need a time. A real one would make two reports of the same check differ.
  return { ...totals, skipped: count("skipped"), time: 0 };
}

export function renderJunit(result: CheckResult, verbose: boolean): string {
  const files = new Map<string, QueryResult[]>();
  for (const query of result.queries) remember(files, query.file ?? query.baseline, () => []).push(query);
  const context = toned(contextOf(result));
  const suites = [...files].flatMap(([file, queries], i) => {
    // Jenkins reads this as package.Class, and would take every file for a class named sql.
    const classname = file
      .replace(/\.\w+$/, "")
      .replace(/^[./]+/, "")
      .replaceAll("/", ".");
    const cases = queries.flatMap((query) =>
      element(
        "testcase",
        { name: query.name, classname, file, line: query.line, time: 0 },
        outcomeElements(query, verbose),
      ),
    );
    // The format has no place for notes on a whole run.
    const notes = i === 0 && context.length > 0 ? [textElement("system-out", {}, context)] : [];
    return element("testsuite", { name: file, file, ...totalsOf(queries) }, [...cases, ...notes]);
  });
  const totals = { ...totalsOf(result.queries), skipped: undefined };
  const root = element("testsuites", { name: "planlab check", ...totals }, suites);
  return ['<?xml version="1.0" encoding="UTF-8"?>', ...root, ""].join("\n");
}
