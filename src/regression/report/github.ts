// GitHub's workflow commands, which annotate the queries' files. The plans and the summary are plain lines.
import type { CheckResult, QueryResult } from "../result.ts";
import { brokenFact, driftFact, outcomeOf } from "./facts.ts";
import { clip, firstLines, inert, type Line, print, toned, visible } from "./lines.ts";
import { commonCauses, isNotable, ranked } from "./summary.ts";
import { factLines, headingLines, isReported, queryLines, shownPlans, summaryLines } from "./text.ts";

/** The runner cuts a message at 4,096 characters, and GitHub's API takes a title of 255. */
const MOST = { message: 4096, line: 1000, name: 180 };

interface Annotation {
  readonly level: "error" | "warning" | "notice";
  readonly place?: { readonly file: string; readonly line?: number; readonly col?: number };
  readonly title: string;
  /** A log shows these alone, so they name the query and its place too. */
  readonly lines: readonly Line[];
}

const encode = (text: string, special: RegExp): string =>
  text.replaceAll(special, (character) => encodeURIComponent(character));

function command({ level, place, title, lines }: Annotation): string {
  const properties = Object.entries({ ...place, title }).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}=${encode(visible(String(value)), /[%:,]/g)}`,
  );
  const message = firstLines(
    lines.map(({ text }) => inert(clip(text, MOST.line))),
    MOST.message,
  );
  return `::${level} ${properties.join(",")}::${encode(message.join("\n"), /[%\n]/g)}\n`;
}

function placeOf({ file, line, baseline, fault }: QueryResult): NonNullable<Annotation["place"]> {
  if (file === undefined || fault?.source === "baseline") return { file: baseline };
  return fault?.line === undefined ? { file, line } : { file, line: fault.line, col: fault.column };
}

function annotationsOf(query: QueryResult, updated: boolean): Annotation[] {
  const { verdict, failed, fault, broken, drift } = query;
  const place = placeOf(query);
  const title = (outcome: string) => `${clip(query.name, MOST.name)}: ${outcome}`;
  const own = { ...query, broken: [], drift: [] };
  const hasFailingVerdict = !updated && (verdict === "regressed" || verdict === "new");
  const isError = failed && (fault !== undefined || hasFailingVerdict || broken.length === 0);
  const level = isError ? "error" : verdict === "missing" ? "warning" : "notice";

  const annotations: Annotation[] = [];
  if (isError || verdict !== "unchanged")
    annotations.push({ level, place, title: title(outcomeOf(own)), lines: queryLines(own) });
  for (const each of broken) {
    const alone = { ...own, line: each.line, broken: [each] };
    annotations.push({
      level: "error",
      place: { file: query.file ?? place.file, line: each.line },
      title: title("broken expectation"),
      lines: [...headingLines(alone), ...factLines(brokenFact(each))],
    });
  }
  if (drift.length > 0) {
    const lines = [...headingLines({ ...own, drift }), ...drift.map(driftFact).flatMap(factLines)];
    annotations.push({ level: "warning", place, title: title("drift"), lines });
  }
  return annotations;
}

export function renderGithub(result: CheckResult, verbose: boolean): string {
  // GitHub shows ten annotations of each level for a step, so what matters most comes first.
  const common = toned(commonCauses(result));
  const head = common.length > 0 ? command({ level: "error", title: "Common causes", lines: common }) : "";
  const body = ranked(result.queries.filter((query) => verbose || isReported(query))).map((query) =>
    isNotable(query)
      ? annotationsOf(query, result.updated).map(command).join("") + print(shownPlans(query, verbose))
      : print(headingLines(query)),
  );
  return head + body.join("") + print(summaryLines(result, verbose));
}
