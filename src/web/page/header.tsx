import { useEffect, useState } from "preact/hooks";

interface Props {
  readonly name: string;
  readonly address: () => string;
  readonly toggles: readonly (readonly [label: string, isOn: boolean, set: (isOn: boolean) => void])[];
}

const COPY = "Copy link";
const SAID_MS = 2000;

export function Header({ name, address, toggles }: Props) {
  const [label, setLabel] = useState(COPY);
  useEffect(() => {
    const timer = setTimeout(() => setLabel(COPY), SAID_MS);
    return () => clearTimeout(timer);
  }, [label]);
  const copy = async () => {
    try {
      await navigator.clipboard.writeText(address());
      setLabel("Copied");
    } catch {
      // A page that is not served securely has no clipboard.
      setLabel("Copy the address bar");
    }
  };
  return (
    <header>
      <h1>
        planlab <small>{name}</small>
      </h1>
      <button type="button" aria-live="polite" onClick={copy}>
        {label}
      </button>
      {toggles.map(([text, isOn, set]) => (
        <button type="button" key={text} aria-pressed={isOn} onClick={() => set(!isOn)}>
          {text}
        </button>
      ))}
    </header>
  );
}
