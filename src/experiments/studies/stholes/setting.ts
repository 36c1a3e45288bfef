import { type Box, volume } from "../../../math/box.ts";
import { sum } from "../../../math/numbers.ts";
import type { PointSet } from "../../../math/point-set.ts";
import type { Random } from "../../../math/random.ts";
import { startingBoxes } from "../../../synopses/stholes/start.ts";
import { type Histogram, stholes } from "../../../synopses/stholes/stholes.ts";
import type { Rectangles, Start } from "../../../synopses/synopsis.ts";
import type { StudyContext } from "../study.ts";
import { type QueryPattern, workload } from "../thesis-data.ts";
import { Trainer } from "./trainer.ts";

/** As many as the thesis's largest number of bells. */
export const MOST_CLUSTERS = 50;
export const USUAL_PATTERN: QueryPattern = { centres: "uniform", share: 0.01, of: "volume" };

/** Both for training and for evaluation. */
export const QUERIES = { quick: 200, paper: 1000 };

export interface NamedData {
  readonly name: string;
  readonly points: PointSet;
  /** Where it is known, the mean number of a planted cluster's dimensions, which PROCLUS is told. */
  readonly relevant?: number;
}

/** A data set with its training and evaluation workloads (4.7.3). */
export class Setting {
  readonly data: NamedData;
  readonly trainer: Trainer;
  readonly training: readonly Box[];
  readonly #evaluation: readonly Box[];
  readonly #counts: readonly number[];
  readonly #random: (stream: string) => Random;

  constructor(context: StudyContext, data: NamedData, pattern = USUAL_PATTERN) {
    this.data = data;
    this.#random = (stream) => context.random(`${data.name}: ${stream}`);
    this.trainer = new Trainer(data.points);
    this.training = workload(data.points, pattern, QUERIES[context.size], this.#random("training"));
    this.#evaluation = workload(data.points, pattern, QUERIES[context.size], this.#random("evaluation"));
    this.#counts = this.#evaluation.map((query) => this.trainer.count(query));
  }

  /** The same clusters whatever the rectangles. */
  clusters(start: Start, rectangles: Rectangles): Box[] {
    const { points, relevant } = this.data;
    return startingBoxes(points, start, rectangles, {
      most: MOST_CLUSTERS,
      relevant,
      random: this.#random(start),
    });
  }

  trained(clusters: readonly Box[], buckets: number, training = this.training): Histogram {
    return this.trainer.histogram([...clusters, ...training], buckets);
  }

  /** The normalised absolute error (4.13). */
  error(histogram: Histogram): number {
    const { count, dimensions } = this.data.points;
    const synopsis = stholes.open(histogram.encode(), dimensions, "raw");
    const total = (estimate: (query: Box) => number) =>
      sum(this.#evaluation.map((query, i) => Math.abs(this.#counts[i] - estimate(query))));
    return total((query) => this.trainer.estimate(synopsis, query)) / total((query) => count * volume(query));
  }
}
