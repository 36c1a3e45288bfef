// The state, kept in step with the address bar.
import { useEffect, useRef, useState } from "preact/hooks";
import type { Example } from "../site.ts";
import { readState, type State, writeState } from "../state.ts";

/** Browsers refuse a page that rewrites its address for every key or step. */
const WRITE_MS = 350;

export interface Link {
  readonly state: State;
  /** Of the link by which the page was opened. */
  readonly fault?: string;
  /** With `isMove`, the Back button undoes it. */
  readonly change: (changes: Partial<State>, isMove?: boolean) => void;
  readonly address: () => string;
}

export function useLink(examples: readonly Example[]): Link {
  const [read, set] = useState(() => readState(location.hash, examples));
  const latest = useRef(read.state);
  const timer = useRef<number | undefined>(undefined);
  const writtenAt = useRef(-Infinity);
  const write = () => {
    writtenAt.current = performance.now();
    history.replaceState(null, "", writeState(latest.current, examples));
  };

  useEffect(() => {
    const follow = () => {
      clearTimeout(timer.current);
      const next = readState(location.hash, examples);
      latest.current = next.state;
      set(next);
    };
    addEventListener("hashchange", follow);
    return () => removeEventListener("hashchange", follow);
  }, [examples]);

  const change = (changes: Partial<State>, isMove = false) => {
    clearTimeout(timer.current);
    if (isMove) write();
    latest.current = { ...latest.current, ...changes };
    if (isMove) history.pushState(null, "", writeState(latest.current, examples));
    else
      timer.current = window.setTimeout(write, Math.max(0, writtenAt.current + WRITE_MS - performance.now()));
    set({ state: latest.current });
  };
  const address = () => new URL(writeState(latest.current, examples), location.href).href;
  return { ...read, change, address };
}
