import { type ReactNode, useState } from 'react';
import type { AccountApi } from '../../api/account';
import type { ApiKey } from '../../api/generated';
import { Section } from '../../ui/layout';
import { Rows, ValueRow } from '../../ui/values';
import { PasswordPromptButton } from './PasswordDialog';

interface Props {
  clientId: string;
  api: Pick<AccountApi, 'apiKey' | 'rotateApiKey'>;
  /** What the key is for. */
  children: ReactNode;
}

export function ApiKeySection({ clientId, api, children }: Props) {
  const [key, setKey] = useState<ApiKey>();
  return (
    <Section title="API key" lead={children}>
      {key && (
        <Rows>
          <ValueRow label="Client ID" value={clientId} />
          <ValueRow label="Client secret" value={key.apiKey} secret />
        </Rows>
      )}
      <div className="row wrap">
        {!key && (
          <PasswordPromptButton
            title="Show API key"
            action="Show"
            onProof={(proof) => api.apiKey(proof).then(setKey)}
          />
        )}
        <PasswordPromptButton
          title="Replace API key"
          action="Replace"
          onProof={(proof) => api.rotateApiKey(proof).then(setKey)}
        >
          The current key will stop working.
        </PasswordPromptButton>
      </div>
    </Section>
  );
}
