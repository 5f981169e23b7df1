import type { ReactNode } from 'react';
import { Badge } from './Badge';

export function Brand() {
  return (
    <div className="brand">
      <img src="icon.svg" width={28} height={28} alt="" />
      Strongroom
    </div>
  );
}

interface Titled {
  title: string;
  lead?: ReactNode;
  children?: ReactNode;
}

function Heading({ title, lead }: Titled) {
  return (
    <header className="stack tight">
      <title>{`${title} · Strongroom`}</title>
      <h1>{title}</h1>
      {lead && <p className="muted value">{lead}</p>}
    </header>
  );
}

/** The frame of a screen outside the vault. */
export function StandalonePage({ title, lead, footer, children }: Titled & { footer?: ReactNode }) {
  return (
    <main className="entrance">
      <Brand />
      <div className="card stack">
        <Heading title={title} lead={lead} />
        {children}
      </div>
      {footer && <footer>{footer}</footer>}
    </main>
  );
}

export function Page({ title, lead, children }: Titled) {
  return (
    <div className="page">
      <div className="stack">
        <Heading title={title} lead={lead} />
        {children}
      </div>
    </div>
  );
}

export function Section({ title, lead, badge, children }: Titled & { badge?: string | false }) {
  return (
    <section className="card section stack">
      <div className="stack tight">
        <div className="row">
          <h2>{title}</h2>
          {badge && <Badge>{badge}</Badge>}
        </div>
        {lead && <p className="muted">{lead}</p>}
      </div>
      {children}
    </section>
  );
}
