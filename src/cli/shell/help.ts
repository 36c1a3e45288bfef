export const BACKSLASH_COMMANDS = "? d d+ di di+ dt dt+ dv dv+ echo g gx h i ir p q r timing x"
  .split(" ")
  .map((name) => `\\${name}`);

export const STATEMENT_HELP = String.raw`Statements end with a semicolon.
  EXPLAIN SELECT ...;                the plan, with an interval for each estimate
  EXPLAIN ANALYZE SELECT ...;        and the actual rows, true cost and regret
  EXPLAIN (WHY) SELECT ...;          and how each estimate, cost and choice came about
  EXPLAIN (ANALYZE, FORMAT JSON) ... options may be combined
  SELECT ...;                        the rows; nothing here writes to the database
  SET name = value;                  a planner setting such as work_mem, or estimator,
                                     distribution, objective, cost_model, seed, row_limit
  SHOW name;   SHOW ALL;   RESET name;   RESET ALL;
  CREATE INDEX ON t (a, b);          a hypothetical index, for this session's plans
  DROP INDEX name;                   plan as if it did not exist
  BEGIN;  ...  ROLLBACK;             try settings and indexes, and take them back
  DISCARD ALL;                       go back to how the session began

Type \? for the backslash commands, \d for the tables, and \q to quit. Tab completes names.
`;

export const BACKSLASH_HELP = String.raw`General
  \q                 quit
  \?                 this list
  \h, help           the statements

Query buffer
  \g, \gx            run the buffer, or the last statement again; \gx as with \x on
  \p                 show it
  \r                 clear it

Input and output
  \i FILE            run a file; \ir looks beside the file that is running
  \echo TEXT         print a line
  \x [on|off|auto]   print each row as a record
  \timing [on|off]   print how long each statement takes

The catalog (+ adds sizes and statistics; * and ? are wild)
  \d[+]              list tables and views
  \d[+] NAME         describe a table, view or index
  \dt[+] [PATTERN]   list tables
  \di[+] [PATTERN]   list indexes
  \dv[+] [PATTERN]   list views
`;
