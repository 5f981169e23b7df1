import { useState } from 'react';
import { logOut } from '../../account/auth';
import { useAccount } from '../../account/context';
import { DEFAULT_ARGON2ID, DEFAULT_PBKDF2, type Kdf } from '../../crypto';
import { CompactSubmit, Form } from '../../ui/Form';
import { Select, TextField } from '../../ui/fields';
import { Section } from '../../ui/layout';
import { PasswordDialog } from '../shared/PasswordDialog';

const ALGORITHMS = [
  ['pbkdf2', 'PBKDF2-SHA256'],
  ['argon2id', 'Argon2id'],
] as const;

function NumberField({
  value,
  onChange,
  ...rest
}: {
  label: string;
  min: number;
  max: number;
  value: number;
  onChange(value: number): void;
}) {
  return (
    <TextField
      type="number"
      required
      value={value ? String(value) : ''}
      onChange={(text) => onChange(Number(text))}
      {...rest}
    />
  );
}

export function ChangeKdf() {
  const account = useAccount();
  const [kdf, setKdf] = useState<Kdf>(account.derivation.kdf);
  const [confirming, setConfirming] = useState(false);
  const iterations = {
    label: 'Iterations',
    value: kdf.iterations,
    onChange: (count: number) => setKdf({ ...kdf, iterations: count }),
  };

  async function apply(password: string) {
    await account.changeKdf(password, kdf);
    logOut('Your key derivation is changed. Log in again with the same master password.');
  }

  return (
    <Section
      title="Key derivation"
      lead="Higher settings make your master password slower to guess, and your vault slower to unlock."
    >
      <Form
        onSubmit={() => setConfirming(true)}
        actions={<CompactSubmit variant="plain">Change key derivation</CompactSubmit>}
      >
        <div className="columns">
          <Select
            label="Algorithm"
            options={ALGORITHMS}
            value={kdf.algorithm}
            onChange={(algorithm) => setKdf(algorithm === 'pbkdf2' ? DEFAULT_PBKDF2 : DEFAULT_ARGON2ID)}
          />
          {kdf.algorithm === 'pbkdf2' ? (
            <NumberField {...iterations} min={600_000} max={2_000_000} />
          ) : (
            <>
              <NumberField {...iterations} min={2} max={10} />
              <NumberField
                label="Memory (MiB)"
                min={16}
                max={1024}
                value={kdf.memoryMiB}
                onChange={(memoryMiB) => setKdf({ ...kdf, memoryMiB })}
              />
              <NumberField
                label="Parallelism"
                min={1}
                max={16}
                value={kdf.parallelism}
                onChange={(parallelism) => setKdf({ ...kdf, parallelism })}
              />
            </>
          )}
        </div>
      </Form>
      {confirming && (
        <PasswordDialog
          title="Change key derivation"
          action="Change"
          onPassword={apply}
          onClose={() => setConfirming(false)}
        >
          This logs you out on every device.
        </PasswordDialog>
      )}
    </Section>
  );
}
