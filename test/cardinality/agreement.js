import { qError } from "../support/workloads.js";

/** The share of a workload's queries whose estimate is within 1.5 times the one recorded from PostgreSQL. */
export const agreement = (queries, estimate) =>
  queries.filter(({ sql, postgres }) => qError(estimate(sql), postgres) <= 1.5).length / queries.length;
