//! The receiving end of a move: what every source has, checked and written, with a note of whatever had to change.

mod accounts;
mod items;

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::fmt::Display;

use rustls::pki_types::PrivateKeyDer;
use rustls::pki_types::pem::PemObject;
use strongroom_crypto::{Scheme, rsa_public_half};
use zeroize::Zeroizing;

use self::accounts::ImportedAccount;
pub(crate) use self::accounts::{IncomingAccount, IncomingDevice, IncomingSession};
pub(crate) use self::items::{IncomingAttachment, IncomingItem};
use super::LostFactor;
use super::files::FileSink;
use super::place::Place;
use super::report::{self, Note, NoteKind, Report};
use super::source::unreadable;
use crate::base::db::{Reader, Writer};
use crate::base::error::Result;
use crate::base::ids::{AccountId, FolderId, ItemId, Owner};
use crate::base::key_material::PublicKey;
use crate::base::text::{Line, UNREADABLE};
use crate::base::time::Timestamp;
use crate::runtime::config::Config;
use crate::runtime::instance;
use crate::runtime::keys::InstanceKeys;
use crate::subjects::folders::{Placement, placements};
use crate::subjects::storage;

pub(super) struct Importer<'a> {
    pub(super) db: &'a Writer,
    pub(super) keys: &'a InstanceKeys,
    pub(super) config: &'a Config,
    pub(super) files: &'a FileSink<'a>,
    pub(super) now: Timestamp,
    lost_factor: Option<LostFactor>,
    report: RefCell<Report>,
    /// What has arrived so far. A source may hold rows that refer to nothing.
    accounts: RefCell<HashMap<AccountId, ImportedAccount>>,
    folders: RefCell<HashMap<FolderId, AccountId>>,
    items: RefCell<HashMap<ItemId, Owner>>,
    /// These two are written at the end, once all their parts have been read.
    placements: RefCell<BTreeMap<(ItemId, AccountId), Placement>>,
    weights: RefCell<BTreeMap<Owner, i64>>,
}

impl<'a> Importer<'a> {
    pub(super) fn new(
        db: &'a Writer,
        keys: &'a InstanceKeys,
        config: &'a Config,
        files: &'a FileSink<'a>,
        lost_factor: Option<LostFactor>,
    ) -> Self {
        Self {
            db,
            keys,
            config,
            files,
            now: config.clock.now(),
            lost_factor,
            report: RefCell::default(),
            accounts: RefCell::default(),
            folders: RefCell::default(),
            items: RefCell::default(),
            placements: RefCell::default(),
            weights: RefCell::default(),
        }
    }

    pub(super) fn finish(self, dry_run: bool) -> Result<Report> {
        let placements = self.placements.into_inner().into_iter();
        placements::insert(self.db, placements.map(|((item, account), placement)| (item, account, placement)))?;
        for (owner, bytes) in self.weights.into_inner() {
            storage::add_weight_unchecked(self.db, owner, bytes)?;
        }
        let mut report = Report { dry_run, counts: report::count(self.db)?, ..self.report.into_inner() };
        report.notes.sort();
        Ok(report)
    }

    fn note(&self, kind: NoteKind, subject: &dyn Display, detail: &dyn Display) {
        self.report.borrow_mut().notes.push(Note { kind, subject: subject.to_string(), detail: detail.to_string() });
    }

    pub(super) fn repaired(&self, subject: impl Display, detail: impl Display) {
        self.note(NoteKind::Repaired, &subject, &detail);
    }

    pub(super) fn not_carried(&self, subject: impl Display, detail: impl Display) {
        self.note(NoteKind::NotCarried, &subject, &detail);
    }

    pub(super) fn to_do(&self, subject: impl Display, detail: impl Display) {
        self.note(NoteKind::ToDo, &subject, &detail);
    }

    /// For rows that mean nothing one by one. `carried` says of each whether it arrived.
    pub(super) fn left_behind(&self, table: &str, carried: &[bool], reason: &str) {
        let rows = carried.iter().filter(|carried| !**carried).count();
        if rows > 0 {
            self.not_carried(format_args!("table {table}"), format_args!("{rows} of its rows {reason}"));
        }
    }

    /// Names the tables that a fork or an operator has added.
    pub(super) fn check_tables(&self, from: &Reader, known: &[&str]) -> Result<()> {
        for table in from.table_names()?.iter().filter(|table| !known.contains(&table.as_str())) {
            self.not_carried(format_args!("table {table}"), "it is no part of the schema that Strongroom knows");
        }
        Ok(())
    }

    pub(super) fn line<const MAX: usize>(&self, subject: &str, field: &str, text: &str) -> Line<MAX> {
        let line = Line::fitted(text);
        if line.as_str() != text {
            self.repaired(subject, format_args!("its {field} was cut to one line of at most {MAX} characters"));
        }
        line
    }

    /// A strict client refuses a whole sync for one malformed encrypted string.
    pub(super) fn encrypted(&self, subject: &str, field: &str, text: String) -> String {
        let Err(problem) = Scheme::of(&text) else { return text };
        self.repaired(subject, format_args!("its {field} {problem}: now a well-formed one that cannot be decrypted"));
        UNREADABLE.to_owned()
    }

    pub(super) fn encrypted_if_any(&self, subject: &str, field: &str, text: Option<String>) -> Option<String> {
        text.filter(|text| !text.is_empty()).map(|text| self.encrypted(subject, field, text))
    }

    /// Both halves, or neither.
    pub(super) fn key_pair(
        &self,
        subject: &str,
        public: Option<String>,
        private: Option<String>,
    ) -> (Option<PublicKey>, Option<String>) {
        let (public, private) =
            (public.filter(|it| !it.is_empty()), self.encrypted_if_any(subject, "private key", private));
        let had_any = public.is_some() || private.is_some();
        let pair = public.and_then(|key| key.try_into().ok()).zip(private);
        if had_any && pair.is_none() {
            self.not_carried(subject, "its key pair lacks a usable half");
        }
        pair.unzip()
    }

    /// Keeps the public half of the key that signed the source's tokens. Returns whether there was one.
    pub(super) fn token_key(&self, place: &Place) -> Result<bool> {
        let pem = place.read().map_err(|error| unreadable(place, &error))?.unwrap_or_default();
        let key =
            PrivateKeyDer::from_pem_slice(&pem).ok().and_then(|key| rsa_public_half(Zeroizing::new(key).secret_der()));
        if key.is_none() {
            self.not_carried(place, "it is missing or no RSA key, so devices may have to log in again");
        }
        instance::set_former_token_key(self.db, key.as_ref())?;
        Ok(key.is_some())
    }
}
