import { Plus, WandSparkles, X } from 'lucide-react';
import { useState } from 'react';
import { createPortal } from 'react-dom';
import { Button, IconButton } from '../../ui/Button';
import { Dialog, DialogActions } from '../../ui/Dialog';
import { type Options, Select, TextField } from '../../ui/fields';
import { Rows, ValueRow } from '../../ui/values';
import { type Login, type LoginUri, UriMatch } from '../../vault/model';
import { parseTotp } from '../../vault/totp';
import { Generator } from '../shared/Generator';
import { SecretInput } from '../shared/item-secrets';

const NO_URI: LoginUri = { uri: null, match: null };

const MATCHES: Options<UriMatch | null> = [
  [null, 'Default'],
  [UriMatch.Domain, 'Domain'],
  [UriMatch.Host, 'Host'],
  [UriMatch.StartsWith, 'Starts with'],
  [UriMatch.Exact, 'Exact'],
  [UriMatch.RegularExpression, 'Pattern'],
  [UriMatch.Never, 'Never'],
];

function Websites({ uris: saved, onChange }: { uris: LoginUri[]; onChange(uris: LoginUri[]): void }) {
  const uris = saved.length > 0 ? saved : [NO_URI];
  return (
    <div className="stack tight">
      {uris.map((entry, index) => {
        const label = index === 0 ? 'Website' : `Website ${index + 1}`;
        const change = (fields: Partial<LoginUri>) => onChange(uris.with(index, { ...entry, ...fields }));
        return (
          <div key={index} className="row bottom">
            <TextField
              className="grow"
              label={label}
              inputMode="url"
              value={entry.uri}
              onChange={(uri) => change({ uri: uri || null })}
            />
            <Select
              className="narrow"
              label="Match"
              options={MATCHES}
              value={entry.match}
              onChange={(match) => change({ match })}
            />
            {uris.length > 1 && (
              <IconButton
                icon={X}
                label={`Remove ${label.toLowerCase()}`}
                onClick={() => onChange(uris.toSpliced(index, 1))}
              />
            )}
          </div>
        );
      })}
      <Button variant="quiet" icon={Plus} onClick={() => onChange([...uris, NO_URI])}>
        Add website
      </Button>
    </div>
  );
}

export function LoginFields({ login, onChange }: { login: Login; onChange(login: Login): void }) {
  const [generating, setGenerating] = useState(false);
  const change = (fields: Partial<Login>) => onChange({ ...login, ...fields });

  function applyPassword(password: string) {
    change({ password });
    setGenerating(false);
  }

  return (
    <>
      <TextField
        label="Username"
        value={login.username}
        onChange={(username) => change({ username: username || null })}
      />
      <SecretInput
        kind="password"
        label="Password"
        value={login.password}
        onChange={(password) => change({ password: password || null })}
        actions={<IconButton icon={WandSparkles} label="Generate a password" onClick={() => setGenerating(true)} />}
      />
      <SecretInput
        label="Authenticator key"
        hint={
          login.totp &&
          !parseTotp(login.totp) &&
          'This is not a Base32 key or an otpauth:// link, so it will give no codes.'
        }
        value={login.totp}
        onChange={(totp) => change({ totp: totp || null })}
      />
      <Rows>
        {login.fido2Credentials.map(({ credentialId, rpId }, index) => (
          <ValueRow
            key={credentialId}
            label="Passkey"
            actions={
              <IconButton
                icon={X}
                label="Remove passkey"
                onClick={() => change({ fido2Credentials: login.fido2Credentials.toSpliced(index, 1) })}
              />
            }
          >
            {rpId}
          </ValueRow>
        ))}
      </Rows>
      <Websites uris={login.uris} onChange={(uris) => change({ uris })} />
      {/* Outside the editor's form, so that Enter in the generator does not save the item. */}
      {generating &&
        createPortal(
          <Dialog title="Generate a password" onClose={() => setGenerating(false)}>
            <Generator
              footer={(password) => (
                <DialogActions>
                  <Button variant="primary" disabled={!password} onClick={() => applyPassword(password)}>
                    Use this password
                  </Button>
                </DialogActions>
              )}
            />
          </Dialog>,
          document.body,
        )}
    </>
  );
}
