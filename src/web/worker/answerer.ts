// Answers the page's questions with the functions that the command uses. It runs in Node too.
import { type Catalog, qualifiedName } from "../../catalog/catalog.ts";
import { parseCatalog } from "../../catalog/format.ts";
import { messageOf, orRefusal, PlanlabError } from "../../errors.ts";
import type { Choice } from "../../explain/choice.ts";
import { describeChoice, type Truth as Known } from "../../explain/describe.ts";
import { type ExaminedChoice, examineChoice } from "../../explain/examine.ts";
import type { Explanation } from "../../explain/explanation.ts";
import { withIndexChanges } from "../../explain/what-if.ts";
import { deriveCosts } from "../../explain/why/costs.ts";
import { costCurves } from "../../explain/why/curves.ts";
import { deriveEstimates } from "../../explain/why/estimates.ts";
import { describeRivals, type Rivals, runnersUp } from "../../explain/why/rivals.ts";
import { traceSearch } from "../../explain/why/search.ts";
import { remember } from "../../math/remember.ts";
import { allQueries } from "../../sql/rewrite/edit.ts";
import { SqlError } from "../../sql/sql-error.ts";
import type { Statement } from "../../sql/statement.ts";
import type { Answers, Fault, Planning, Question, Reply } from "../questions.ts";
import type { Site } from "../site.ts";
import { overridden } from "../state.ts";
import { Truth } from "../truth.ts";
import type { Call } from "./api.ts";
import { optionsOf, outlineOf } from "./outline.ts";
import { Planned, type Staged } from "./planned.ts";
import { SynopsisViewer } from "./synopsis.ts";

type Answer = Answers[Question["kind"]];

/** The two sides of a comparison. */
const KEPT_PLANS = 2;

const examined = new WeakMap<Choice, ExaminedChoice>();
const rivals = new WeakMap<Choice, Rivals>();

const explanationOf = (statement: Statement, choice: Choice, known?: Known): Explanation =>
  describeChoice(
    statement,
    remember(examined, choice, () => examineChoice(statement, choice)),
    known,
    { scenarios: true },
  );

function faultOf(error: unknown): Fault {
  if (!(error instanceof PlanlabError))
    return { message: `planlab failed, through no fault of the input: ${messageOf(error)}` };
  const { message, hint } = error;
  return error instanceof SqlError
    ? { message, hint, line: error.line, column: error.column }
    : { message, hint };
}

export class Answerer {
  readonly #site: Site;
  readonly #catalog: Catalog;
  readonly #truth: Truth;
  readonly #synopses: SynopsisViewer;
  readonly #recent = new Map<string, Planned>();

  constructor(site: Site, call: Call) {
    this.#site = site;
    this.#catalog = parseCatalog(site.catalog, "the page's catalog");
    this.#truth = new Truth(site, (request) => call("counts", request));
    this.#synopses = new SynopsisViewer(this.#catalog, site.database?.isLive ? call : undefined);
  }

  /** Replies once, or twice if the server has to be asked. */
  async answer(
    question: Question,
    reply: (reply: Omit<Reply, "id">) => void,
    signal?: AbortSignal,
  ): Promise<void> {
    let tables: string[] | undefined;
    let timer: ReturnType<typeof setTimeout> | undefined;
    try {
      if (question.kind === "outline")
        return reply({ isFinal: true, answer: outlineOf(this.#site, this.#catalog) });
      const planned = this.#planned(question);
      tables = tablesOf(planned.statement);
      const { early, full } = this.#staged(question, planned);
      // All that needs no server is done before any timer fires.
      const waited = new Promise<undefined>((resolve) => (timer = setTimeout(() => resolve(undefined))));
      const outcome = full();
      if (!(await Promise.race([outcome, waited])) && !signal?.aborted)
        reply({ isFinal: false, answer: early?.(), tables });
      reply({ isFinal: true, ...(await outcome), tables });
    } catch (error) {
      reply({ isFinal: true, fault: faultOf(error), tables });
    } finally {
      clearTimeout(timer);
    }
  }

  #planned({ sql, controls }: Planning): Planned {
    const request = { sql, options: optionsOf(this.#site, controls) };
    const key = JSON.stringify(request);
    const { addIndexes: added = [] } = request.options;
    for (const [i, definition] of added.entries()) {
      const changed = orRefusal(() => withIndexChanges(this.#catalog, { add: added.slice(0, i + 1) }));
      // Any place is in the definition, and must not be marked in the editor.
      if (changed instanceof PlanlabError)
        throw new PlanlabError(`in the added index ${definition}: ${changed.message}`, changed.hint);
    }
    const planned = this.#recent.get(key) ?? new Planned(this.#catalog, request);
    this.#recent.delete(key);
    this.#recent.set(key, planned);
    for (const old of [...this.#recent.keys()].slice(0, -KEPT_PLANS)) this.#recent.delete(old);
    return planned;
  }

  #staged(question: Exclude<Question, { kind: "outline" }>, planned: Planned): Staged<Answer> {
    const { statement } = planned;
    switch (question.kind) {
      case "plan":
        return planned.staged(this.#truth, "optimum", (choice, known) => ({
          explanation: explanationOf(statement, choice, known),
          costs: deriveCosts(choice),
          estimates: deriveEstimates(statement, choice, known?.counts),
        }));
      case "compare":
        return this.#compared(planned, {
          ...question,
          controls: overridden(question.controls, question.other),
        });
      case "search":
        return planned.staged(this.#truth, "nothing", (choice) => traceSearch(statement, choice));
      case "costs":
        return planned.staged(this.#truth, "counts", (choice, known) => {
          const found = remember(rivals, choice, () => runnersUp(statement, choice));
          // A link may name an estimate that other controls do away with.
          const axes = found.switches.filter(({ axis }) => axis.canScale).length;
          const estimate = (question.estimate ?? axes) < axes ? question.estimate : undefined;
          return {
            rivals: describeRivals(found, choice, known?.counts),
            curves: costCurves(statement, choice, found, {
              estimate,
              counts: known?.counts,
            }),
          };
        });
      case "synopsis":
        return this.#synopses.staged(question.choice, statement);
    }
  }

  #compared(planned: Planned, other: Planning): Staged<Answers["compare"]> {
    const explained = (side: Planned): Staged<Explanation | Fault> =>
      side.staged(this.#truth, "optimum", (choice, known) => explanationOf(side.statement, choice, known));
    const first = explained(planned) as Staged<Explanation>;
    let second: Staged<Explanation | Fault>;
    try {
      second = explained(this.#planned(other));
    } catch (error) {
      second = { early: () => faultOf(error), full: async () => ({ answer: faultOf(error) }) };
    }
    const [a, b] = [first.early, second.early];
    return {
      early: a && b && (() => ({ first: a(), second: b() })),
      full: async () => {
        const { answer, missing } = await first.full();
        const then = await second.full().catch((error: unknown) => ({ answer: faultOf(error), missing }));
        return { answer: { first: answer, second: then.answer }, missing: missing ?? then.missing };
      },
    };
  }
}

const tablesOf = ({ graph }: Statement): string[] =>
  allQueries(graph.query).flatMap(({ relations }) =>
    relations.flatMap(({ source, table }) => (source ? [] : qualifiedName(table))),
  );
