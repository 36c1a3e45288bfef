// The page's side of the worker in which all planning is done, so that typing is never held up.
import { useLayoutEffect, useState } from "preact/hooks";
import type { Answers, Question, Reply, ToWorker } from "../questions.ts";
import type { Site } from "../site.ts";

/** planner.js defines it. A worker is made from its text, since a page opened as a file may not load one. */
declare const planlabWorker: () => void;

/** How long an outdated question may keep a newer one waiting before its worker is replaced. */
const PATIENCE_MS = 1500;

export class Planner {
  readonly #site: Site;
  readonly #source = URL.createObjectURL(new Blob([`(${planlabWorker})()`], { type: "text/javascript" }));
  #worker: Worker;
  #lastId = 0;
  /** The question that has had no reply yet. */
  #busy: number | undefined;
  /** Only the newest waits: those between it and the one in hand are never asked. */
  #waiting: ToWorker | undefined;
  #timer: number | undefined;
  #listener: ((reply: Reply) => void) | undefined;

  constructor(site: Site) {
    this.#site = site;
    this.#worker = this.#start();
  }

  /** `listener` hears each stage of the answer, until another question is asked. */
  ask(question: Question, listener: (reply: Reply) => void): void {
    this.#listener = listener;
    this.#waiting = { id: ++this.#lastId, question };
    if (this.#busy === undefined) this.#send();
    else this.#timer ??= window.setTimeout(() => this.#restart(), PATIENCE_MS);
  }

  #start(): Worker {
    const worker = new Worker(this.#source);
    worker.addEventListener("message", ({ data }: MessageEvent<Reply>) => this.#receive(data));
    worker.addEventListener("error", ({ message }) =>
      this.#receive({
        id: this.#busy ?? this.#lastId,
        isFinal: true,
        fault: { message: `planlab failed: ${message}` },
      }),
    );
    worker.postMessage({ site: this.#site, base: location.href } satisfies ToWorker, []);
    return worker;
  }

  #restart(): void {
    this.#worker.terminate();
    this.#worker = this.#start();
    this.#send();
  }

  #send(): void {
    window.clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#busy = this.#waiting && this.#lastId;
    if (this.#waiting) this.#worker.postMessage(this.#waiting, []);
    this.#waiting = undefined;
  }

  #receive(reply: Reply): void {
    if (reply.id === this.#busy) this.#send();
    if (reply.id === this.#lastId) this.#listener?.(reply);
  }
}

/** `answer` and `tables` are the last that were given, which may be for an earlier question. */
export interface Asked<Kind extends Question["kind"]> extends Pick<Reply, "fault" | "tables" | "missing"> {
  readonly answer?: Answers[Kind];
  /** Whether `answer` is to an earlier question. */
  readonly isStale: boolean;
  /** `counting` waits for the database. */
  readonly stage: "planning" | "counting" | "done";
}

interface Heard extends Partial<Reply> {
  readonly key?: string;
  readonly kind?: string;
  /** The key of the question to which `answer` belongs. */
  readonly answered?: string;
}

export function useAnswer<Asking extends Question>(
  planner: Planner,
  question: Asking,
): Asked<Asking["kind"]> {
  const key = JSON.stringify(question);
  const { kind } = question;
  const [heard, hear] = useState<Heard>({});
  useLayoutEffect(() => {
    planner.ask(question, (reply) =>
      hear((last) => ({
        ...reply,
        key,
        kind,
        answer: reply.answer ?? (last.kind === kind ? last.answer : undefined),
        answered: reply.answer ? key : last.answered,
        tables: reply.tables ?? last.tables,
      })),
    );
  }, [planner, key]);
  const own = heard.kind === kind ? heard : {};
  return {
    answer: own.answer as Answers[Asking["kind"]] | undefined,
    tables: heard.tables,
    missing: own.missing,
    isStale: heard.answered !== key,
    fault: heard.key === key ? heard.fault : undefined,
    stage: heard.key !== key ? "planning" : heard.isFinal ? "done" : "counting",
  };
}
