import type { ReactNode } from 'react';

export type BadgeTone = 'good' | 'warning' | 'neutral';

export const Badge = ({ tone = 'good', children }: { tone?: BadgeTone; children: ReactNode }) => (
  <span className={`badge ${tone}`}>{children}</span>
);
