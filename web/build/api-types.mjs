// Writes the API's types and constants from the server's own. With --check it fails instead if either file is stale.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { compile } from 'json-schema-to-typescript';
import { format, resolveConfig } from 'prettier';

const BINARY = process.env.TEST_BINARY ?? '../target/debug/strongroom';
const BANNER = '// Generated from the server’s Rust types by `cargo build && npm run types`. Do not edit.';

/** One set of definitions. A type that requests and replies share gains `Input` where a request may say less. */
function mergeDefinitions({ requests, ...schema }) {
  const differs = (name) => JSON.stringify(requests[name]) !== JSON.stringify(schema.definitions[name]);
  const nameOf = (name) => (name in schema.definitions && differs(name) ? `${name}Input` : name);
  const repoint = (key, value) => (key === '$ref' ? `#/definitions/${nameOf(value.split('/').at(-1))}` : value);
  const renamed = Object.entries(JSON.parse(JSON.stringify(requests), repoint)).map(([name, it]) => [nameOf(name), it]);
  return { ...schema, definitions: { ...schema.definitions, ...Object.fromEntries(renamed) } };
}

async function typesOf(schema) {
  const types = await compile(schema, 'Operations', {
    bannerComment: BANNER,
    additionalProperties: false,
    unreachableDefinitions: true,
    format: false,
  });
  // Both generators tell two types of one name apart by a number.
  const numbered = /^export \w+ (\w+\d)\b/m.exec(types);
  if (numbered) throw new Error(`${numbered[1]} needs a name of its own. Give it one with #[schemars(rename)].`);
  // Drops the generator's notes on where in the schema it found each type, and puts short comments on one line.
  return types
    .replace(/(?: \* ?\n)? \* This interface was referenced by .*\n \* via the .*\n/g, '')
    .replace(/\/\*\*\n(?: \* @maxItems 0\n)? \*\/\n/g, '')
    .replace(/\/\*\*\n \* (.*)\n \*\//g, '/** $1 */')
    .replace(/^(?:\/\*\*.*\n)?export /gm, '\n$&');
}

function constantsOf({ definitions }) {
  const declarations = Object.entries(definitions).flatMap(([name, { enum: numbers, 'x-enum-varnames': names }]) => {
    if (!names) return [];
    const members = names.map((member, index) => `${member}: ${numbers[index]}`);
    return `export const ${name} = { ${members.join(', ')} } as const;\nexport type ${name} = server.${name};`;
  });
  return [`${BANNER}\nimport type * as server from './generated';`, ...declarations].join('\n\n');
}

async function write(file, source) {
  const fresh = await format(source, { ...(await resolveConfig(file)), filepath: file });
  if (!process.argv.includes('--check')) {
    writeFileSync(file, fresh);
  } else if (readFileSync(file, 'utf8') !== fresh) {
    process.stderr.write(`web/${file} no longer matches the server. Run \`npm run types\` in web/.\n`);
    process.exitCode = 1;
  }
}

const schema = mergeDefinitions(JSON.parse(execFileSync(BINARY, ['web-schema'], { encoding: 'utf8' })));
await write('src/api/constants.ts', constantsOf(schema));
await write('src/api/generated.ts', await typesOf(schema));
