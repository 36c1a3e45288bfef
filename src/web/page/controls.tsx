// How a plan is to be chosen: the estimator, the objective and the settings.
import { useId } from "preact/hooks";
import type { Outline } from "../questions.ts";
import { type Controls, overridden } from "../state.ts";
import { Check, Select } from "./fields.tsx";

export interface ControlProps {
  readonly outline: Outline;
  /** What holds where `changes` is silent. */
  readonly base: Controls;
  readonly changes: Controls;
  readonly onChange: (changes: Controls) => void;
}

const MEMORY = [
  "64kB",
  "128kB",
  "256kB",
  "512kB",
  "1MB",
  "2MB",
  "4MB",
  "8MB",
  "16MB",
  "64MB",
  "256MB",
  "1GB",
];

/** The switches that change the most plans. A link may set any other. */
const SWITCHES = [
  ["enable_seqscan", "Seq Scan"],
  ["enable_indexscan", "Index Scan"],
  ["enable_indexonlyscan", "Index Only Scan"],
  ["enable_bitmapscan", "Bitmap Scan"],
  ["enable_nestloop", "Nested Loop"],
  ["enable_hashjoin", "Hash Join"],
  ["enable_mergejoin", "Merge Join"],
  ["enable_memoize", "Memoize"],
  ["enable_sort", "Sort"],
  ["enable_hashagg", "HashAggregate"],
  ["enable_bushy", "Bushy joins"],
] as const;

const OFFERED = new Set<string>(["work_mem", "random_page_cost", ...SWITCHES.map(([name]) => name)]);

export function ControlPanel({ outline, base, changes, onChange }: ControlProps) {
  const now = overridden(base, changes);
  const id = useId();
  const choose = (
    name: "estimator" | "distribution" | "objective",
    label: string,
    choices: readonly string[],
  ) => (
    <Select
      label={label}
      value={now[name] ?? ""}
      choices={choices}
      onPick={(value) => onChange({ ...changes, [name]: value === base[name] ? undefined : value })}
    />
  );
  const set = (name: string, value: string | undefined) => {
    const others = Object.entries(changes.settings).filter(([other]) => other !== name);
    const own = value === undefined || value === base.settings[name] ? [] : [[name, value]];
    onChange({ ...changes, settings: Object.fromEntries([...others, ...own]) });
  };
  const setting = (name: string, choices: readonly string[]) => (
    <Select label={name} value={now.settings[name]} choices={choices} onPick={(value) => set(name, value)} />
  );
  const isOn = (name: string) => /^(on|true|yes|1)$/i.test(now.settings[name]);
  const off = SWITCHES.filter(([name]) => !isOn(name)).length;
  const others = Object.entries(changes.settings).filter(([name]) => !OFFERED.has(name));
  return (
    <div class="controls">
      <div class="fields">
        {choose("estimator", "Estimator", outline.estimators)}
        {choose("distribution", "Distribution", outline.distributions)}
        {choose("objective", "Objective", outline.objectives)}
        {setting("work_mem", MEMORY)}
        {setting("random_page_cost", ["1", "1.1", "2", "4", "10", "40"])}
      </div>
      {others.map(([name, value]) => (
        <Check key={name} label={`${name} = ${value}`} isOn onFlip={() => set(name, undefined)} />
      ))}
      <details>
        <summary id={id}>Operators{off > 0 && <b> ({off} off)</b>}</summary>
        <div class="switches" role="group" aria-labelledby={id}>
          {SWITCHES.map(([name, label]) => (
            <Check key={name} label={label} isOn={isOn(name)} onFlip={(on) => set(name, on ? "on" : "off")} />
          ))}
        </div>
      </details>
    </div>
  );
}
