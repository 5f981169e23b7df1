import { RefreshCw } from 'lucide-react';
import { type ReactNode, useCallback, useState } from 'react';
import { useVaultState } from '../../account/context';
import { PolicyType } from '../../api/constants';
import { useLoad } from '../../lib/use-load';
import { strictest } from '../../organizations/policies';
import { type CharacterSet, generatePassphrase, generatePassword } from '../../passwords/generate';
import { IconButton } from '../../ui/Button';
import { Notice } from '../../ui/feedback';
import { Checkbox, Select } from '../../ui/fields';
import { ColoredSecret, CopyButton } from '../../ui/values';

const SETS: [CharacterSet, string][] = [
  ['uppercase', 'Capitals'],
  ['lowercase', 'Small letters'],
  ['digits', 'Digits'],
  ['symbols', 'Symbols'],
];
const KINDS = [
  ['password', 'Random characters'],
  ['passphrase', 'Words'],
] as const;

const REQUIRED_BY = {
  uppercase: 'useUpper',
  lowercase: 'useLower',
  digits: 'useNumbers',
  symbols: 'useSpecial',
} as const;

type Requirements = Record<'minLength' | 'minNumberWords', number> &
  Record<(typeof REQUIRED_BY)[CharacterSet], boolean>;

function Slider({
  label,
  onChange,
  ...range
}: {
  label: string;
  min: number;
  max: number;
  value: number;
  onChange(value: number): void;
}) {
  return (
    <label className="field small">
      {label}: {range.value}
      <input type="range" {...range} onChange={(event) => onChange(event.target.valueAsNumber)} />
    </label>
  );
}

export function Generator({ footer }: { footer?(password: string): ReactNode }) {
  const [kind, setKind] = useState<'password' | 'passphrase'>('password');
  const requirements = strictest<Requirements>(useVaultState().policies, PolicyType.Generator);
  const fewest = {
    characters: Math.max(8, requirements.minLength ?? 0),
    words: Math.max(4, requirements.minNumberWords ?? 0),
  };
  const [chosenLength, setLength] = useState(20);
  const [chosenWords, setWords] = useState(6);
  const length = Math.max(chosenLength, fewest.characters);
  const words = Math.max(chosenWords, fewest.words);
  const [sets, setSets] = useState(SETS.map(([set]) => set));
  const generated = useLoad(
    useCallback(
      async () => (kind === 'password' ? generatePassword(length, sets) : generatePassphrase(words)),
      [kind, length, sets, words],
    ),
  );
  const password = generated.status === 'ready' ? generated.value : '';

  return (
    <div className="stack">
      <div className="generated row">
        <output className="grow" aria-label="Generated password" aria-live="off">
          <ColoredSecret text={password} />
        </output>
        <IconButton icon={RefreshCw} label="Generate another" onClick={generated.reload} />
        <CopyButton label="Password" value={password} />
      </div>
      {generated.status === 'failed' && <Notice tone="error">The word list could not be loaded.</Notice>}
      <Select label="Made of" options={KINDS} value={kind} onChange={setKind} />
      {kind === 'passphrase' ? (
        <Slider label="Words" min={fewest.words} max={Math.max(12, fewest.words)} value={words} onChange={setWords} />
      ) : (
        <>
          <Slider
            label="Length"
            min={fewest.characters}
            max={Math.max(128, fewest.characters)}
            value={length}
            onChange={setLength}
          />
          <div className="choices">
            {SETS.map(([set, label]) => (
              <Checkbox
                key={set}
                label={label}
                checked={sets.includes(set)}
                disabled={sets.includes(set) && (sets.length === 1 || requirements[REQUIRED_BY[set]])}
                onChange={(on) => setSets(on ? [...sets, set] : sets.filter((other) => other !== set))}
              />
            ))}
          </div>
        </>
      )}
      {Object.keys(requirements).length > 0 && (
        <p className="small muted">Your organization sets the lowest of these settings.</p>
      )}
      {footer?.(password)}
    </div>
  );
}
