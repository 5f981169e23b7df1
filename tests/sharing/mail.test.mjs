// Mail through a real SMTP server that demands TLS and a login.
import assert from "node:assert/strict";
import { EventEmitter, once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";

import { simpleParser } from "mailparser";
import { SMTPServer } from "smtp-server";

import { Api } from "../support/api.mjs";
import { encryptTo, newKey } from "../support/crypto.mjs";
import { Server, atEnd, run, scratchFolder } from "../support/server.mjs";

/** As `openssl req -x509` makes it, which marks it as an authority's. */
async function selfSigned(...extensions) {
  const folder = scratchFolder();
  const [key, file] = [join(folder, "key.pem"), join(folder, "certificate.pem")];
  const request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=relay".split(" ");
  await run("openssl", [...request, ...extensions.flatMap((it) => ["-addext", it]), "-keyout", key, "-out", file]);
  return { file, key: readFileSync(key), cert: readFileSync(file) };
}

const named = await selfSigned("subjectAltName=IP:127.0.0.1", "basicConstraints=CA:FALSE");
const inbox = new EventEmitter();
let logins = 0;

async function relay(secure, { key, cert } = named, options = {}) {
  const smtp = new SMTPServer({
    secure,
    key,
    cert,
    disableReverseLookup: true,
    closeTimeout: 100,
    onAuth({ password }, _, done) {
      logins++;
      return password === "p@ss" ? done(null, { user: 1 }) : done(new Error("Wrong password"));
    },
    onData: (stream, _, done) => simpleParser(stream).then((mail) => done(void inbox.emit(mail.subject, mail))),
    ...options,
  });
  await once(smtp.on("error", () => {}).listen(0, "127.0.0.1"), "listening");
  atEnd(() => smtp.close());
  return `127.0.0.1:${smtp.server.address().port}`;
}

const attempt = async (given, to = "to@example.com") => (await Server.prepare(given)).command(["mail", "test", to]);
const settings = (smtp_url) => ({ smtp_url, mail_from: "Vault <vault@example.com>", environment: { SSL_CERT_FILE: named.file } });

test("`mail test` reports what the relay said", async () => {
  const address = await relay(true);
  const [[mail]] = await Promise.all([once(inbox, "Strongroom can send mail"), attempt(settings(`smtps://me:p%40ss@${address}`))]);
  assert.deepEqual([mail.from.value[0].address, mail.to.text], ["vault@example.com", "to@example.com"]);
  await assert.rejects(attempt(settings(`smtps://me:other@${address}`)), /Wrong password/);
  await assert.rejects(attempt({ ...settings(`smtps://me:p%40ss@${address}`), environment: {} }), /certificate/);
});

test("a self-signed certificate is accepted once it is trusted, and no other in its place", async () => {
  const [bare, forLoopback, forAnother] = await Promise.all([
    selfSigned(),
    selfSigned("subjectAltName=IP:127.0.0.1"),
    selfSigned("subjectAltName=DNS:other.example"),
  ]);
  for (const [secure, url] of [
    [true, (address) => `smtps://me:p%40ss@${address}`],
    [false, (address) => `smtp://me:p%40ss@${address}?tls=required`],
  ]) {
    for (const trusting of [({ file }) => ({ smtp_ca: file }), ({ file }) => ({ environment: { SSL_CERT_FILE: file } })]) {
      const send = async (presented, trusted) => attempt({ ...settings(url(await relay(secure, presented))), ...trusting(trusted) });
      // A file for mail alone vouches for the host. The shared one does not, and this common name is not the host.
      if (trusting(bare).smtp_ca) await send(bare, bare);
      else await assert.rejects(send(bare, bare), /NotValidForName/);
      await send(forLoopback, forLoopback);
      const before = logins;
      await assert.rejects(send(forLoopback, bare), /UnknownIssuer.*STRONGROOM_SMTP_CA/);
      // It has the trusted one's name, and another key.
      await assert.rejects(send(named, bare), /BadSignature/);
      await assert.rejects(send(forAnother, forAnother), /not valid for name/);
      assert.equal(logins, before);
    }
  }
  await assert.rejects(attempt({ ...settings("smtp://127.0.0.1?tls=off"), smtp_ca: bare.file }), /SMTP_CA.*has no effect/);
});

test("nothing is sent to a relay that does not offer STARTTLS", async () => {
  const [address, before] = [await relay(false, named, { disabledCommands: ["STARTTLS"] }), logins];
  await assert.rejects(attempt(settings(`smtp://me:p%40ss@${address}?tls=required`)), /does not offer STARTTLS/);
  assert.equal(logins, before);
});

test("an international domain goes as punycode, and only a local part needs SMTPUTF8", async () => {
  // The server's own envelope turns punycode back, so the commands are read from its log.
  const commands = [];
  const debug = (_, ...words) => commands.push(words.join(" "));
  const logger = { debug, trace() {}, info() {}, warn() {}, error() {}, fatal() {} };
  const through = async (hideSMTPUTF8) => {
    // Full-width digits are an international spelling of the loopback address.
    const address = (await relay(true, named, { hideSMTPUTF8, logger })).replace("127", "１２７");
    return { ...settings(`smtps://me:p%40ss@${address}`), mail_from: "Välv <vault@växel.example>" };
  };
  const [old, modern] = [await through(true), await through(false)];

  const [[mail]] = await Promise.all([once(inbox, "Strongroom can send mail"), attempt(old, "anna@bücher.example")]);
  assert.match(commands.join("\n"), /MAIL FROM:<vault@xn--vxel-loa\.example>\n[^]*RCPT TO:<anna@xn--bcher-kva\.example>/);
  assert.match(mail.headerLines.map(({ line }) => line).join("\n"), /^[\0-\x7f]*$/);

  await assert.rejects(attempt(old, "zoë@bücher.example"), /recipient's address is not ASCII before the @.*SMTPUTF8/);
  await assert.rejects(attempt({ ...old, mail_from: "välv@example.com" }), /sender's address is not ASCII/);
  await attempt(modern, "zoë@bücher.example");
  assert.match(commands.join("\n"), /MAIL FROM:<.*> SMTPUTF8/);
});

test("an invitation goes by STARTTLS with a plain and an HTML part, and a name stays text", async () => {
  const server = await Server.start(settings(`smtp://me:p%40ss@${await relay(false)}?tls=required`));
  const api = await Api.loggedIn(server, await server.createAccount("owner"));
  const name = "<b>Café</b> & Co";
  const { id } = await api.call("POST", "/api/organizations", { name, key: encryptTo(api.publicKey, newKey()) });
  const invitation = api.call("POST", `/api/organizations/${id}/users/invite`, { emails: ["new@example.com"], type: 2 });
  const [[mail]] = await Promise.all([once(inbox, "You are invited to an organisation"), invitation]);

  const link = mail.text.split("\n").find((line) => line.startsWith(`${server.url}/#/accept-organization?`));
  assert.equal(new URLSearchParams(link.split("?")[1]).get("organizationName"), name);
  assert.ok(mail.html.includes("Café") && !mail.html.includes("<b>"));
});
