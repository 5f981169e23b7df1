import { Download } from 'lucide-react';
import { Link } from 'wouter';
import { fetchConfig } from '../../api/identity';
import { useLoad } from '../../lib/use-load';
import { Await, Notice } from '../../ui/feedback';
import { Page, Section } from '../../ui/layout';
import { Rows, ValueRow } from '../../ui/values';

const CA_PATH = 'ca.pem';

async function describeServer() {
  const [config, hasOwnCa] = await Promise.all([
    fetchConfig(),
    fetch(CA_PATH, { method: 'HEAD' }).then(
      ({ ok }) => ok,
      () => false,
    ),
  ]);
  return { url: config.environment.vault, hasOwnCa };
}

const isLoopback = (url: string) => ['localhost', '127.0.0.1', '[::1]'].includes(new URL(url).hostname);

const TRUST_STEPS = {
  Android: 'In Settings, search for “CA certificate”, and choose the file.',
  'iPhone and iPad':
    'Download it in Safari and install the profile in Settings. Then turn it on under General, About, Certificate Trust Settings.',
  macOS: 'Open the file in Keychain Access, and set it to Always Trust.',
  Windows: 'Open the file, and install it in Trusted Root Certification Authorities.',
  'Linux, and Firefox anywhere': 'Import it under Authorities in the browser’s certificate settings.',
};

const TrustSteps = () => (
  <details>
    <summary>How to install it</summary>
    <Rows>
      {Object.entries(TRUST_STEPS).map(([device, steps]) => (
        <ValueRow key={device} label={device}>
          {steps}
        </ValueRow>
      ))}
    </Rows>
  </details>
);

export default function ConnectApps() {
  const server = useLoad(describeServer);
  return (
    <Page
      title="Connect your apps"
      lead="Your vault works with the Bitwarden apps for phones, browsers and desktops. Each needs to be told where this server is."
    >
      <Await load={server}>
        {({ url, hasOwnCa }) => (
          <>
            {hasOwnCa && (
              <Section
                title="First, trust this server"
                lead="It issues its own certificate. Install this file as a trusted authority on each device, or the apps will refuse to connect. A device that does so trusts this server’s operator for every site."
              >
                <div>
                  <a className="button" href={CA_PATH} download>
                    <Download /> Download certificate
                  </a>
                </div>
                <TrustSteps />
              </Section>
            )}
            <Section title="Phone, browser extension or desktop">
              <ol className="steps">
                <li>
                  On the app’s first screen, open the choice of server and pick <strong>Self-hosted</strong>.
                </li>
                <li>Enter the server URL below, and leave the other fields empty.</li>
                <li>Log in with your email address and master password.</li>
              </ol>
              <Rows>
                <ValueRow label="Server URL" value={url} />
              </Rows>
              {isLoopback(url) && (
                <Notice>
                  This address works only on this computer. For other devices, start the server with{' '}
                  <code>--listen</code> and <code>--public-url</code>.
                </Notice>
              )}
            </Section>
            <Section
              title="Command line"
              lead={hasOwnCa && 'Set NODE_EXTRA_CA_CERTS to the path of the certificate first.'}
            >
              <Rows>
                <ValueRow label="Command" value={`bw config server ${url}`} />
              </Rows>
            </Section>
          </>
        )}
      </Await>
      <div>
        <Link className="button primary" href="/vault/all">
          Go to my vault
        </Link>
      </div>
    </Page>
  );
}
