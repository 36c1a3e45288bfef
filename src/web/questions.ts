// What the page asks of its worker, and what it is told.
import type { Explanation } from "../explain/explanation.ts";
import type { SynopsisView } from "../explain/synopsis-view/types.ts";
import type { CostDerivation } from "../explain/why/costs/derivation.ts";
import type { CostCurves } from "../explain/why/curves/report.ts";
import type { EstimateDerivation } from "../explain/why/estimates/derivation.ts";
import type { RivalsReport } from "../explain/why/rivals/report.ts";
import type { SearchTrace } from "../explain/why/search/trace.ts";
import type { Site } from "./site.ts";
import type { Controls, Position, SYNOPSIS_KEYS } from "./state.ts";

export interface TableOutline {
  /** With its schema, unless that is `public`. */
  readonly id: string;
  readonly schema?: string;
  readonly name: string;
  readonly rows: number;
  readonly pages: number;
  readonly columns: readonly {
    readonly name: string;
    readonly type: string;
    /** Left out where the catalog does not know. */
    readonly distinct?: number;
    readonly nullShare?: number;
  }[];
  /** The columns over which a synopsis can be drawn. */
  readonly viewable: readonly string[];
  readonly indexes: readonly { readonly id: string; readonly definition: string }[];
  readonly references: readonly string[];
}

/** What a catalog offers. */
export interface Outline {
  readonly tables: readonly TableOutline[];
  readonly views: readonly string[];
  readonly estimators: readonly string[];
  readonly distributions: readonly string[];
  readonly objectives: readonly string[];
  /** Each has a value. */
  readonly defaults: Controls;
}

export interface Planning {
  readonly sql: string;
  readonly controls: Controls;
}

export type SynopsisChoice = Pick<Position, (typeof SYNOPSIS_KEYS)[number]>;

export type Question =
  | { readonly kind: "outline" }
  | (Planning & { readonly kind: "plan" | "search" })
  | (Planning & { readonly kind: "compare"; readonly other: Controls })
  | (Planning & { readonly kind: "costs"; readonly estimate?: number })
  | (Planning & { readonly kind: "synopsis"; readonly choice: SynopsisChoice });

export interface Fault {
  readonly message: string;
  readonly hint?: string;
  /** In the SQL, from 1, in code points. */
  readonly line?: number;
  readonly column?: number;
}

export interface Answers {
  readonly outline: Outline;
  readonly plan: {
    readonly explanation: Explanation;
    /** One for each node, parents first. */
    readonly costs: readonly CostDerivation[];
    readonly estimates: readonly EstimateDerivation[];
  };
  /** The second may fail alone, as for an index that does not exist. */
  readonly compare: { readonly first: Explanation; readonly second: Explanation | Fault };
  readonly search: SearchTrace;
  readonly costs: { readonly rivals: RivalsReport; readonly curves: CostCurves };
  readonly synopsis: SynopsisView;
}

export type ToWorker =
  /** `base` is the page's address, beside which a server answers. */
  { readonly site: Site; readonly base: string } | { readonly id: number; readonly question: Question };

/** A question has a first reply from the estimates, if the true rows take time, and then a final one. */
export interface Reply {
  readonly id: number;
  readonly isFinal: boolean;
  readonly answer?: Answers[Question["kind"]];
  readonly fault?: Fault;
  /** The ids of the tables that the statement reads. */
  readonly tables?: readonly string[];
  /** Why the database's part of the answer is not all there. */
  readonly missing?: string;
}
