export type ValueOf<Table> = Table[keyof Table];

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export const isSame = (a: unknown, b: unknown) => JSON.stringify(a) === JSON.stringify(b);
