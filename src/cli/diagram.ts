import { fstatSync } from "node:fs";
import type { Diagram, Spacing } from "../diagram/diagram.ts";
import { cellRecords } from "../diagram/records.ts";
import { checkGrid, Space } from "../diagram/space.ts";
import { HOW_TO_MARK, readTemplate } from "../diagram/template.ts";
import { diagramAsText } from "../diagram/text.ts";
import { surveySpace } from "../engines/diagram/survey.ts";
import { readText, writeAtomically } from "../engines/files.ts";
import { DEMO } from "../engines/source.ts";
import { PlanlabError, wholeNumber } from "../errors.ts";
import type { Objective } from "../explain/options.ts";
import { SqlError } from "../sql/sql-error.ts";
import { checkOutsideSource } from "./bench-outputs.ts";
import { checkWritable, formatOf } from "./output-files.ts";
import { type Input, readInputs } from "./statements.ts";
import { reporter, terminal } from "./terminal.ts";
import { shortenWarmUp } from "./warm-up.ts";
import { type QueryFlags, Workspace } from "./workspace.ts";

interface DiagramFlags extends Omit<QueryFlags, "objective"> {
  readonly objective?: string[];
  readonly vary?: string[];
  readonly resolution?: number;
  readonly spacing: Spacing;
  readonly analyze?: boolean;
  readonly jobs?: number;
  readonly output?: string[];
}

const DEMO_TEMPLATE = `SELECT c.segment, sum(i.quantity)
FROM customers c
JOIN orders o ON o.customer_id = c.id
JOIN order_items i ON i.order_id = o.id
JOIN products p ON p.id = i.product_id
WHERE o.total :varies AND p.price :varies
GROUP BY c.segment`;

const FORMATS = new Map([
  [".txt", "text"],
  [".svg", "svg"],
  [".html", "html"],
  [".json", "json"],
  [".csv", "csv"],
]);

export async function runDiagram(sql: string | undefined, flags: DiagramFlags): Promise<void> {
  const { objective, vary, resolution, spacing, output = [], file = [], db, catalog, costs } = flags;
  const asked = objective?.flatMap((name) => (name === "all" ? ["point", "expected", "p95"] : name));
  const grid = checkGrid({ resolution, spacing, objectives: asked as Objective[] | undefined });
  const jobs = flags.jobs === undefined ? undefined : wholeNumber("--jobs", flags.jobs, 1, 64);
  const outputs = output.map((path) => {
    const format = formatOf(path, FORMATS);
    checkWritable(path, [db, catalog, costs, ...file]);
    if (format === "csv" && db !== undefined) checkOutsideSource(path, db);
    return { path, format };
  });
  const input = templateIn(sql, flags);
  // A mistake in the marks should not wait for a catalog to be built, nor a mark pass for a parameter.
  const template = readTemplate(input.tokens, vary, flags.param);
  const workspace = await Workspace.open({ ...flags, objective: undefined }, [template]);
  try {
    const axis = template.axes.find((name) => Object.hasOwn(flags.param ?? {}, name.slice(1)));
    if (axis) throw new PlanlabError(`the statement has no parameter ${axis} for --param to give a value`);
    const space = new Space(workspace.catalog, input.tokens, { ...workspace.options, ...grid, vary });
    const analyze = flags.analyze || space.generic.analyze;
    const purpose = analyze ? "--analyze" : workspace.isExact && "the estimator `true`";
    const session = purpose ? await workspace.session(purpose) : undefined;
    shortenWarmUp();
    const diagram = await surveySpace(space, { session, analyze, jobs, ...reporter });
    for (const { path, format } of outputs) writeAtomically(path, await render(diagram, format));
    terminal.print(await render(diagram, flags.format, process.stdout.columns || undefined));
  } finally {
    workspace.close();
  }
}

function templateIn(sql: string | undefined, { file, db, catalog }: DiagramFlags): Input {
  const isNamed = sql !== undefined || file !== undefined;
  const text = isNamed ? sql : redirectedInput();
  if (!isNamed && text === undefined) {
    if ((db ?? catalog ?? DEMO) !== DEMO)
      throw new PlanlabError("there is no SQL statement: give one in quotes, or a file with -f", HOW_TO_MARK);
    terminal.onNote("no statement was given, so this is the demo's own template");
    return readInputs(DEMO_TEMPLATE)[0];
  }
  const [first, second] = readInputs(text, file);
  if (second) throw new SqlError("a diagram is of one statement, and a second starts here", second.tokens[0]);
  return first;
}

/** Only a shell's `<` or `|` is waited for, since the command also runs with no statement at all. */
function redirectedInput(): string | undefined {
  const input = fstatSync(0);
  return ((input.isFile() || input.isFIFO()) && readText("-").trim()) || undefined;
}

async function render(diagram: Diagram, format: string, columns?: number): Promise<string> {
  if (format === "text") return diagramAsText(diagram, columns);
  if (format === "json") return `${JSON.stringify(diagram, null, 2).replaceAll(NUMBERS, onOneLine)}\n`;
  if (format === "csv") return (await import("../experiments/csv.ts")).csvOf(cellRecords(diagram));
  if (format === "html") return (await import("../pictures/diagram/page.ts")).diagramPage(diagram);
  const { LIGHT, svgFile } = await import("../pictures/canvas.ts");
  const { diagramPicture } = await import("../pictures/diagram.ts");
  return svgFile(diagramPicture(diagram, { theme: LIGHT, width: 1100 }));
}

/** A row of a grid. No string has a line break in it. */
const NUMBERS = /\[\n[\s\d.,e+nul-]+\]/g;
const onOneLine = (list: string): string => list.replaceAll(/\s+/g, "").replaceAll(",", ", ");
