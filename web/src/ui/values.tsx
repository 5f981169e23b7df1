import { Copy, Eye, EyeOff } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { IconButton } from './Button';
import { toast } from './toast';

export function CopyButton({ label, value, onCopy }: { label: string; value: string; onCopy?(): void }) {
  function copy() {
    onCopy?.();
    navigator.clipboard.writeText(value).then(
      () => toast(`${label} copied`),
      () => toast('The browser did not allow copying.'),
    );
  }
  return <IconButton icon={Copy} label={`Copy ${label.toLowerCase()}`} onClick={copy} />;
}

/** Colours digits and symbols, so that a secret can be read out without mistakes. */
export function ColoredSecret({ text }: { text: string }) {
  const kindOf = (run: string) => (/^\d/.test(run) ? 'digit' : /^\p{L}/u.test(run) ? undefined : 'symbol');
  const runs = text.match(/\d+|\p{L}[\p{L}\p{M}]*|[^\d\p{L}]+/gu) ?? [];
  return (
    <span className="value mono" translate="no">
      {runs.map((run, index) => (
        <span key={index} className={kindOf(run)}>
          {run}
        </span>
      ))}
    </span>
  );
}

export const Rows = ({ children }: { children: ReactNode }) => <ul className="card rows">{children}</ul>;

interface ValueRowProps {
  label: string;
  /** What is copied, and shown unless there are children. */
  value?: string;
  secret?: boolean;
  actions?: ReactNode;
  onUse?(how: 'shown' | 'copied'): void;
  children?: ReactNode;
}

export function ValueRow({ label, value, secret, actions, onUse, children }: ValueRowProps) {
  const [shown, setShown] = useState(false);
  function toggle() {
    if (!shown) onUse?.('shown');
    setShown(!shown);
  }
  const secretText = shown ? <ColoredSecret text={value ?? ''} /> : '••••••••••••';
  return (
    <li>
      <div className="grow">
        <div className="small muted">{label}</div>
        <div className="value">{children ?? (secret ? secretText : value)}</div>
      </div>
      {actions}
      {secret && (
        <IconButton
          icon={shown ? EyeOff : Eye}
          label={`${shown ? 'Hide' : 'Show'} ${label.toLowerCase()}`}
          onClick={toggle}
        />
      )}
      {value && <CopyButton label={label} value={value} onCopy={() => onUse?.('copied')} />}
    </li>
  );
}
