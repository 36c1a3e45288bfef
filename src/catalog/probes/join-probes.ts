// Random acyclic joins along known keys, with filters on some of their relations.
import { range, sum } from "../../math/numbers.ts";
import type { Random } from "../../math/random.ts";
import { remember } from "../../math/remember.ts";
import { type Sample, sampledRows } from "../build.ts";
import type { Table } from "../catalog.ts";
import type { JoinEdge } from "../joins/join-edge.ts";
import { FilterGenerator, pickWeighted } from "./filter-generator.ts";
import { JoinCounter, type Link, type Node } from "./join-counter.ts";
import { keyFamilies, type KeyFamily } from "./key-families.ts";
import { type ProbeBox } from "./passing-rows.ts";

export interface ProbeRelation {
  /** By position in the catalog. */
  readonly table: number;
  readonly box: ProbeBox;
  /** For all but the first: its `columns` equal `parentColumns` of the earlier relation `parent`. */
  readonly join?: {
    readonly parent: number;
    readonly columns: readonly number[];
    readonly parentColumns: readonly number[];
  };
}

/** A generated query, and its rows. */
export interface Probe {
  readonly relations: readonly ProbeRelation[];
  readonly rows: number;
}

/** How often a probe has 2, 3, … 7 relations. */
const SIZES = [26, 26, 21, 14, 8, 5];
/** How often a filtered relation has 1, 2, … 5 columns restricted. */
const COLUMN_COUNTS = [48, 29, 14, 6, 3];
/** A join that would have more than this many times the rows of its largest table is made less often. */
const USUAL_GROWTH = 10;
/** A tree may stop short once all that could be added weighs less than this share of its first table. */
const WEAK_APPEAL = 0.3;
/** Of more edges, a random few stand for all: the joins to choose from grow with their square. */
const [MOST_EDGES, MOST_EDGES_OF_TABLE] = [48, 6];
/** Random walks through the join, of which one gives the tuple that filters lie around. */
const WALKS = 24;

/**
 * Up to `count` probes, made as they are asked for. `samples` are by table position. The join of two samples
 * says little about that of their tables, so at most one relation of a probe is a partly read table.
 */
export function* joinProbes(
  tables: readonly Table[],
  samples: readonly (Sample | undefined)[],
  edges: readonly JoinEdge[],
  random: Random,
  count: number,
  mostRelations = Infinity,
): Generator<Probe> {
  const families = keyFamilies(tables, samples, someOf(edges, random));
  const prober = new JoinProber(tables, samples as readonly Sample[], families, random);
  for (let made = 0, tries = 0; families.length > 0 && made < count && tries < 4 * count; tries++) {
    const probe = prober.next(mostRelations);
    if (!probe || (probe.rows === 0 && random.next() > 0.15)) continue;
    made++;
    yield probe;
  }
}

function someOf(edges: readonly JoinEdge[], random: Random): JoinEdge[] {
  const taken = new Map<number, number>();
  return Array.from(random.permutation(edges.length), (i) => edges[i])
    .filter(({ from: { table } }) => {
      const before = taken.get(table) ?? 0;
      taken.set(table, before + 1);
      return before < MOST_EDGES_OF_TABLE;
    })
    .slice(0, MOST_EDGES);
}

class JoinProber {
  readonly #tables: readonly Table[];
  readonly #samples: readonly Sample[];
  readonly #families: readonly KeyFamily[];
  readonly #random: Random;
  readonly #filters = new Map<number, FilterGenerator>();
  readonly #counter: JoinCounter;

  constructor(tables: readonly Table[], samples: readonly Sample[], families: KeyFamily[], random: Random) {
    this.#tables = tables;
    this.#samples = samples;
    this.#families = families;
    this.#random = random;
    this.#counter = new JoinCounter(samples);
  }

  next(mostRelations: number): Probe | undefined {
    const random = this.#random;
    const nodes = this.#tree(Math.min(mostRelations, 2 + pickWeighted(SIZES, random)));
    if (nodes.length < 2) return undefined;
    const tuple = random.next() < 0.7 ? this.#tuple(nodes) : undefined;
    const isMild = !tuple || random.next() < 0.25;
    const filteredShare = 0.3 + 0.7 * random.next();
    const surely = random.next() < 0.95 ? random.below(nodes.length) : -1;
    const relations = nodes.map(({ table, link }, i): ProbeRelation => ({
      table,
      box:
        i === surely || random.next() < filteredShare
          ? this.#filtersOf(table).box(1 + pickWeighted(COLUMN_COUNTS, random), tuple?.[i], isMild)
          : new Map(),
      join: link && {
        parent: link.parent,
        columns: link.family.keys[link.own].columns,
        parentColumns: link.family.keys[link.other].columns,
      },
    }));
    const scale = Math.max(...nodes.map(({ table }) => this.#scale(table)));
    return { relations, rows: scale * this.#counter.count(nodes, relations.map(({ box }) => box)) };
  }

  /** The rows that a sampled one stands for. */
  #scale(table: number): number {
    return this.#samples[table].rows / sampledRows(this.#samples[table]);
  }

  #filtersOf(table: number): FilterGenerator {
    return remember(this.#filters, table, () => {
      const joined = this.#families.flatMap(({ keys }) =>
        keys.flatMap((key) => (key.table === table ? key.columns : [])),
      );
      return new FilterGenerator(this.#tables[table], this.#samples[table], this.#random, joined);
    });
  }

  #tree(size: number): Node[] {
    const random = this.#random;
    // Large tables are joined more often than small ones, though not in proportion.
    const weightOf = (table: number) => this.#samples[table].rows ** 0.25;
    const starts = this.#families.flatMap(({ keys }) => keys.map(({ table }) => table));
    const nodes: Node[] = [{ table: starts[pickWeighted(starts.map(weightOf), random)] }];
    let joined = this.#samples[nodes[0].table].rows;
    while (nodes.length < size) {
      const hasPartial = nodes.some(({ table }) => this.#scale(table) > 1);
      const choices = nodes.flatMap((_, parent) => this.#linksFrom(nodes, parent));
      const weights = choices.map(({ table, link }) => {
        if (hasPartial && this.#scale(table) > 1) return 0;
        const repeats = nodes.filter((node) => node.table === table).length;
        const isManyToMany = link.own > 0 && link.other > 0;
        // Nor does anybody often ask for many times the rows of the largest table.
        const largest = Math.max(...[{ table }, ...nodes].map((node) => this.#samples[node.table].rows));
        const restraint = Math.min(1, (USUAL_GROWTH * largest) / (joined * this.#fanOut(table, link)));
        return weightOf(table) * 0.12 ** repeats * (isManyToMany ? 0.3 : 1) * Math.sqrt(restraint);
      });
      // A schema with few joins has few long ones that anybody would write.
      const appeal = sum(weights) / weightOf(nodes[0].table);
      if (appeal === 0 || (nodes.length > 1 && random.next() > appeal / WEAK_APPEAL)) break;
      const next = choices[pickWeighted(weights, random)];
      joined *= this.#fanOut(next.table, next.link);
      nodes.push(next);
    }
    return nodes;
  }

  /** The rows that a link brings for each row, on average. */
  #fanOut(table: number, { family }: Link): number {
    return Math.max(1, this.#samples[table].rows / family.size);
  }

  /** The joins that could be added at a node. The row that a key refers to is not fetched twice. */
  #linksFrom(nodes: readonly Node[], parent: number): Required<Node>[] {
    return this.#families.flatMap((family) =>
      family.keys.flatMap(({ table }, other) => {
        if (table !== nodes[parent].table) return [];
        const met = nodes.flatMap(({ link }, i) => {
          if (link?.family !== family) return [];
          if (i === parent && link.own === other) return [link.other];
          return link.parent === parent && link.other === other ? [link.own] : [];
        });
        return range(family.keys.length)
          .filter((own) => own > 0 || (other > 0 && !met.includes(0)))
          .map((own) => ({ table: family.keys[own].table, link: { parent, family, own, other } }));
      }),
    );
  }

  /**
   * A row of each relation that join, if a walk finds any. Weighted by its fan-outs, a walk is a uniform
   * draw from the join, which favours heavy keys. Half of the tuples are drawn so.
   */
  #tuple(nodes: readonly Node[]): number[] | undefined {
    const random = this.#random;
    const walks = range(WALKS).map(() => {
      const rows = [random.below(sampledRows(this.#samples[nodes[0].table]))];
      let weight = 1;
      for (const { link } of nodes) {
        if (!link || weight === 0) continue;
        const matches = link.family.rowsWith(link.own, link.family.ids(link.other)[rows[link.parent]]);
        rows.push(matches[random.below(matches.length)]);
        weight *= matches.length;
      }
      return { rows, weight };
    });
    const isUniform = random.next() < 0.5;
    const weights = walks.map(({ weight }) => (isUniform ? weight : Math.sign(weight)));
    return walks[pickWeighted(weights, random)]?.rows;
  }
}
