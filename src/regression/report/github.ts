// GitHub's workflow commands, which annotate the queries' files. The plans and the summary are plain lines.
import type { CheckResult, QueryResult } from "../result.ts";
import { verdictText } from "./facts.ts";
import { clip, firstLines, inert, type Line, print, toned, visible } from "./lines.ts";
import { commonCauses, isNotable, isReported, ranked } from "./summary.ts";
import { headingLines, queryLines, shownPlans, summaryLines } from "./text.ts";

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
  const { name, file, line, baseline, verdict, failed, fault, broken, drift } = query;
  const bare = { name, file, line, baseline, verdict, failed, causes: [], broken: [], drift: [], notes: [] };
  const annotations: Annotation[] = [];
  const add = (level: Annotation["level"], outcome: string, part: Partial<QueryResult>) => {
    // The first one also has the costs, the causes and the notes.
    const subject = { ...(annotations.length === 0 ? query : bare), broken: [], drift: [], ...part };
    const title = `${clip(name, MOST.name)}: ${outcome}`;
    annotations.push({ level, place: placeOf(subject), title, lines: queryLines(subject) });
  };
  const failsByVerdict = fault !== undefined || (!updated && (verdict === "regressed" || verdict === "new"));
  if (failed && (failsByVerdict || broken.length === 0)) add("error", verdictText(verdict), {});
  else if (verdict !== "unchanged")
    add(verdict === "missing" ? "warning" : "notice", verdictText(verdict), {});
  for (const each of broken) add("error", "broken expectation", { line: each.line, broken: [each] });
  if (drift.length > 0) add("warning", "drift", { drift });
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
