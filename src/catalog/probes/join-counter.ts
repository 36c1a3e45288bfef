// Counts an acyclic join without making it. From the leaves up, each relation tells its parent how many tuples
// each key value has below it.
import { remember } from "../../math/remember.ts";
import { type Sample, sampledRows } from "../build.ts";
import type { KeyFamily } from "./key-families.ts";
import { passingRows, type ProbeBox } from "./passing-rows.ts";

/** `own` and `other` are the node's and its parent's keys in the family. */
export interface Link {
  readonly parent: number;
  readonly family: KeyFamily;
  readonly own: number;
  readonly other: number;
}

export interface Node {
  readonly table: number;
  readonly link?: Link;
}

export class JoinCounter {
  readonly #samples: readonly Sample[];
  /** The messages of leaves that have no filter, by their key's ids. */
  readonly #whole = new Map<Uint32Array, Float64Array>();
  #room = new Uint32Array(0);
  #weights = new Float64Array(0);

  constructor(samples: readonly Sample[]) {
    this.#samples = samples;
  }

  /** Of the sampled rows. A node comes after its parent. */
  count(nodes: readonly Node[], boxes: readonly ProbeBox[]): number {
    const messages: Float64Array[] = [];
    for (let i = nodes.length - 1; ; i--) {
      const { table, link } = nodes[i];
      const below = nodes.flatMap((child, k) =>
        child.link?.parent === i ? [{ ids: child.link.family.ids(child.link.other), message: messages[k] }] : [],
      );
      const weigh = () => this.#weigh(this.#samples[table], boxes[i], below);
      if (!link) return total(weigh().length, this.#weights);
      const ids = link.family.ids(link.own);
      const send = () => scatter(weigh(), this.#weights, ids, link.family.size);
      messages[i] = boxes[i].size + below.length === 0 ? remember(this.#whole, ids, send) : send();
    }
  }

  /** The rows that pass and have tuples below them. How many each has is left in the weights. */
  #weigh(sample: Sample, box: ProbeBox, below: readonly { ids: Uint32Array; message: Float64Array }[]) {
    if (this.#room.length < sampledRows(sample)) {
      this.#room = new Uint32Array(sampledRows(sample));
      this.#weights = new Float64Array(sampledRows(sample));
    }
    let rows = passingRows(sample, box, this.#room);
    this.#weights.fill(1, 0, rows.length);
    for (const { ids, message } of below) rows = rows.subarray(0, gather(rows, this.#weights, ids, message));
    return rows;
  }
}

function gather(rows: Uint32Array, weights: Float64Array, ids: Uint32Array, message: Float64Array): number {
  let kept = 0;
  for (let k = 0; k < rows.length; k++) {
    const row = rows[k];
    const weight = weights[k] * message[ids[row]];
    rows[kept] = row;
    weights[kept] = weight;
    kept += +(weight > 0);
  }
  return kept;
}

function scatter(rows: Uint32Array, weights: Float64Array, ids: Uint32Array, size: number): Float64Array {
  const message = new Float64Array(size);
  for (let k = 0; k < rows.length; k++) message[ids[rows[k]]] += weights[k];
  // NULL joins nothing.
  message[0] = 0;
  return message;
}

function total(count: number, weights: Float64Array): number {
  let tuples = 0;
  for (let k = 0; k < count; k++) tuples += weights[k];
  return tuples;
}
