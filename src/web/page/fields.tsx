// Labelled inputs. All are the browser's own, so they work by keyboard and with a screen reader.
import { useEffect, useState } from "preact/hooks";

export type Choice = string | readonly [value: string, label: string];

interface SelectProps {
  readonly label: string;
  readonly value: string;
  readonly choices: readonly Choice[];
  readonly onPick: (value: string) => void;
}

export function Select({ label, value, choices, onPick }: SelectProps) {
  const pairs = choices.map((choice) => (typeof choice === "string" ? [choice, choice] : choice));
  // A link may hold any value, and the reader should see which.
  const all = pairs.some(([known]) => known === value) ? pairs : [...pairs, [value, value]];
  return (
    <label class="field">
      <span>{label}</span>
      <select aria-label={label} value={value} onChange={({ currentTarget }) => onPick(currentTarget.value)}>
        {all.map(([own, text]) => (
          <option key={own} value={own}>
            {text}
          </option>
        ))}
      </select>
    </label>
  );
}

interface CheckProps {
  readonly label: string;
  readonly detail?: string;
  readonly isOn: boolean;
  readonly onFlip: (isOn: boolean) => void;
}

export const Check = ({ label, detail, isOn, onFlip }: CheckProps) => (
  <label class="check">
    <input type="checkbox" checked={isOn} onChange={({ currentTarget }) => onFlip(currentTarget.checked)} />
    <span>
      {label} {detail && <small>{detail}</small>}
    </span>
  </label>
);

interface StepperProps {
  /** What one step is, as in "Step 3 of 9". */
  readonly noun: string;
  /** From 0. */
  readonly at: number;
  readonly count: number;
  readonly onMove: (to: number) => void;
}

/** Playing takes about this long, within the limits for one step. */
const PLAY_MS = { whole: 20_000, least: 150, most: 1500 };

export function Stepper({ noun, at, count, onMove }: StepperProps) {
  const [isPlaying, play] = useState(false);
  const last = count - 1;
  useEffect(() => {
    if (!isPlaying) return undefined;
    const pause = Math.min(PLAY_MS.most, Math.max(PLAY_MS.least, PLAY_MS.whole / count));
    const timer = setTimeout(() => (at < last ? onMove(at + 1) : play(false)), at < last ? pause : 0);
    return () => clearTimeout(timer);
  }, [isPlaying, at, count]);
  const move = (to: number) => {
    play(false);
    onMove(Math.min(last, Math.max(0, to)));
  };
  // A button that is disabled would lose the focus.
  const button = (label: string, to: number, isAtEnd: boolean) => (
    <button type="button" aria-disabled={isAtEnd} onClick={() => move(to)}>
      {label}
    </button>
  );
  const toggle = () => {
    if (!isPlaying && at === last) onMove(0);
    play(!isPlaying);
  };
  return (
    <div class="stepper" role="group" aria-label={`${noun}s`}>
      {button("First", 0, at === 0)}
      {button("Back", at - 1, at === 0)}
      {button("Next", at + 1, at === last)}
      {button("Last", last, at === last)}
      <button type="button" class="play" onClick={toggle}>
        {isPlaying ? "Pause" : "Play"}
      </button>
      <input
        type="range"
        aria-label={noun}
        min={1}
        max={count}
        value={at + 1}
        onInput={({ currentTarget }) => move(currentTarget.valueAsNumber - 1)}
      />
      <span class="count">
        {noun} {at + 1} of {count}
      </span>
    </div>
  );
}
