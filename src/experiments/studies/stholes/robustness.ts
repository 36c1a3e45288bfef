// Section 6.5.3: how the error depends on the order, the kind and the number of the training queries.
import { mean, range } from "../../../math/numbers.ts";
import { type Claim, type Figure, rounded, type StudyContext, verdictOf } from "../study.ts";
import { type QueryPattern, workload } from "../thesis-data.ts";
import { Setting, USUAL_PATTERN } from "./setting.ts";
import { BOUNDING, ERROR, PLAIN, tally } from "./sweep.ts";

export const BUCKETS = { quick: 50, paper: 100 };
export const ORDERS = { quick: 3, paper: 5 };
/** In multiples of the usual training workload. */
const LENGTHS = { quick: [1, 2, 4, 8], paper: [1, 2, 5, 10, 19] };
const PATTERNS: Readonly<Record<string, QueryPattern>> = {
  "Uniform, V[1%]": USUAL_PATTERN,
  "Uniform, V[2%]": { ...USUAL_PATTERN, share: 0.02 },
  "Data, T[1%]": { centres: "data", share: 0.01, of: "tuples" },
};

type Part = (context: StudyContext, settings: readonly Setting[]) => { figures: Figure[]; claims: Claim[] };

const startOf = (setting: Setting) => setting.clusters(BOUNDING.start, BOUNDING.rectangles);

/** One value for each point of a figure, without a start and with one. */
interface Pair {
  readonly name: string;
  readonly plain: readonly number[];
  readonly started: readonly number[];
}

const seriesOf = (pairs: readonly Pair[]) =>
  pairs.flatMap(({ name, plain, started }) => [
    { name: `${name}, ${PLAIN.name}`, values: plain },
    { name: `${name}, MineClus`, values: started },
  ]);

const listed = (pairs: readonly Pair[], describe: (pair: Pair) => string): string =>
  pairs.map((pair) => `${pair.name} ${describe(pair)}`).join(", ");

/** The δ of definition 6.1, among the errors seen. */
const spread = (errors: readonly number[]): number => Math.max(...errors) - Math.min(...errors);

export const varyOrder: Part = (context, settings) => {
  const orders = range(ORDERS[context.size]);
  const pairs = settings.map((setting): Pair => {
    const { training, data } = setting;
    context.progress(`query order on ${data.name}`);
    const random = context.random("orders");
    const workloads = orders.map(() => Array.from(random.permutation(training.length), (i) => training[i]));
    const [plain, started] = [[], startOf(setting)].map((clusters) =>
      workloads.map((queries) => setting.error(setting.trained(clusters, BUCKETS[context.size], queries))),
    );
    return { name: data.name, plain, started };
  });
  const figure: Figure = {
    id: "query-order",
    title: "Error after the same training queries in different orders",
    x: { label: "permutation" },
    y: ERROR,
    xs: orders.map((i) => `${i + 1}`),
    series: seriesOf(pairs),
  };
  const sensitive: Claim = {
    id: "sensitive",
    source: "section 6.3.1",
    claim: "With no start, the order of the queries moves the error markedly (here: by a tenth)",
    measured: `δ over the mean error: ${listed(pairs, ({ plain }) => rounded(spread(plain) / mean(plain)))}`,
    verdict: verdictOf(pairs.map(({ plain }) => spread(plain) >= 0.1 * mean(plain))),
  };
  const steadier: Claim = {
    id: "less-sensitive",
    source: "section 6.4.2.1",
    claim: "A start makes the histogram less sensitive to that order",
    measured: `δ: ${listed(pairs, ({ plain, started }) => `${rounded(spread(started))} against ${rounded(spread(plain))}`)}`,
    verdict: verdictOf(pairs.map(({ plain, started }) => spread(started) < spread(plain))),
  };
  return { figures: [figure], claims: [sensitive, steadier] };
};

export const varyPattern: Part = (context, settings) => {
  const pairs = settings.map((usual): Pair => {
    context.progress(`query patterns on ${usual.data.name}`);
    const others = Object.values(PATTERNS).map((pattern) => new Setting(context, usual.data, pattern));
    const [plain, started] = [[], startOf(usual)].map((clusters) =>
      others.map((setting) => setting.error(setting.trained(clusters, BUCKETS[context.size]))),
    );
    return { name: usual.data.name, plain, started };
  });
  const figure: Figure = {
    id: "workloads",
    title: "Error by the queries' centres and size",
    source: "figure 6.13",
    x: { label: "query pattern" },
    y: ERROR,
    xs: Object.keys(PATTERNS),
    series: seriesOf(pairs),
  };
  const cases = pairs.flatMap(({ plain, started }) => started.map((error, i) => error < plain[i]));
  const anyPattern: Claim = {
    id: "patterns",
    source: "section 6.5.1",
    claim: "A start helps under other query patterns too",
    measured: `less error in ${tally(cases)} settings`,
    verdict: verdictOf(cases),
  };
  const change = (errors: readonly number[]) => spread(errors.slice(0, 2));
  const anyVolume: Claim = {
    id: "volume",
    source: "section 6.5.3",
    claim: "With a start, doubling the queries' volume changes the error less",
    measured: listed(
      pairs,
      ({ plain, started }) => `${rounded(change(started))} against ${rounded(change(plain))}`,
    ),
    verdict: verdictOf(pairs.map(({ plain, started }) => change(started) < change(plain))),
  };
  return { figures: [figure], claims: [anyPattern, anyVolume] };
};

export const varyLength: Part = (context, settings) => {
  const buckets = BUCKETS[context.size];
  const lengths = LENGTHS[context.size].map((times) => times * settings[0].training.length);
  const pairs = settings.map((setting): Pair => {
    const { data, trainer } = setting;
    context.progress(`long training on ${data.name}`);
    const random = context.random("more queries");
    const histogram = setting.trained([], buckets);
    const plain = lengths.map((length, i) => {
      if (i > 0)
        trainer.teach(histogram, workload(data.points, USUAL_PATTERN, length - lengths[i - 1], random));
      return setting.error(histogram);
    });
    const started = setting.error(setting.trained(startOf(setting), buckets));
    return { name: data.name, plain, started: lengths.map(() => started) };
  });
  const figure: Figure = {
    id: "stagnation",
    title: `Longer training with no start, against a start and ${lengths[0]} queries`,
    source: "figure 6.14",
    x: { label: "training queries", isLog: true },
    y: ERROR,
    xs: lengths,
    series: seriesOf(pairs),
  };
  const last = lengths.length - 1;
  const stagnates: Claim = {
    id: "stagnation",
    source: "section 6.5.3",
    claim:
      "With no start, long training stalls at an error that a start cuts by 30% or more (definition 6.6)",
    measured: listed(
      pairs,
      ({ plain, started }) =>
        `${rounded(plain[0])} to ${rounded(plain[last])} against ${rounded(started[0])}`,
    ),
    verdict: verdictOf(pairs.map(({ plain, started }) => started[0] <= 0.7 * plain[last])),
  };
  return { figures: [figure], claims: [stagnates] };
};
