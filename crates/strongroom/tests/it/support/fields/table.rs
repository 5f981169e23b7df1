//! Reads the table of fields, which is the text files of this folder. `#` starts a comment.
//!
//! A **model** is `Name:` or `Name: Base`, and then an indented line for each key, with its type and at most one mark.
//! `optional` says that the key may be absent. `ours` says that Bitwarden does not send it, and needs a reason.
//! A line `...` allows keys that a client wrote and we keep.
//!
//! A **type** is `bool`, `int`, `text`, `id`, `encrypted`, `date`, `digits`, `any`, `null`, a `"literal"`, a model, `[T]`,
//! `{T}` (an object with any keys), `List<T>`, `A|B` or `T?`.
//!
//! A **route** is its methods, its path and the type of its reply, which may also be `empty` or `bytes`.

use std::collections::BTreeMap;
use std::sync::LazyLock;

const FILES: [&str; 6] = [
    include_str!("login.txt"),
    include_str!("accounts.txt"),
    include_str!("vault.txt"),
    include_str!("sends.txt"),
    include_str!("organizations.txt"),
    include_str!("emergency.txt"),
];

pub static TABLE: LazyLock<Table> = LazyLock::new(Table::read);

#[derive(Default)]
pub struct Table {
    pub models: BTreeMap<&'static str, Model>,
    pub routes: Vec<Route>,
}

#[derive(Default, Clone)]
pub struct Model {
    pub fields: BTreeMap<&'static str, Field>,
    pub is_open: bool,
}

#[derive(Clone)]
pub struct Field {
    pub kind: Type,
    pub may_be_absent: bool,
}

pub struct Route {
    pub method: &'static str,
    pub path: &'static str,
    pub reply: Type,
}

#[derive(Clone)]
pub enum Type {
    /// A simple type or a model.
    Named(&'static str),
    Literal(&'static str),
    Nullable(Box<Self>),
    Array(Box<Self>),
    Map(Box<Self>),
    List(Box<Self>),
    Either(Box<Self>, Box<Self>),
}

impl Type {
    fn parse(text: &'static str) -> Self {
        let between = |open, close| text.strip_prefix(open)?.strip_suffix(close);
        let inner = |text| Box::new(Self::parse(text));
        let either = || text.split_once('|').map(|(first, second)| Self::Either(inner(first), inner(second)));
        either()
            .or_else(|| between("", "?").map(inner).map(Self::Nullable))
            .or_else(|| between("[", "]").map(inner).map(Self::Array))
            .or_else(|| between("{", "}").map(inner).map(Self::Map))
            .or_else(|| between("List<", ">").map(inner).map(Self::List))
            .or_else(|| between("\"", "\"").map(Self::Literal))
            .unwrap_or(Self::Named(text))
    }
}

impl Table {
    fn read() -> Self {
        let (mut table, mut current) = (Self::default(), "");
        for line in FILES.iter().flat_map(|file| file.lines()) {
            let words: Vec<_> = line.split('#').next().unwrap().split_whitespace().collect();
            match words[..] {
                [] => {}
                _ if line.starts_with(' ') => table.models.get_mut(current).unwrap().add(line, &words),
                [name, ref bases @ ..] if name.ends_with(':') => {
                    current = name.trim_end_matches(':');
                    let fields = bases.iter().flat_map(|base| table.models[base].fields.clone()).collect();
                    let earlier = table.models.insert(current, Model { fields, is_open: false });
                    assert!(earlier.is_none(), "there are two models named {current}");
                }
                [methods, path, reply] => {
                    table.routes.extend(methods.split(',').map(|method| Route {
                        method,
                        path,
                        reply: Type::parse(reply),
                    }));
                }
                _ => panic!("the table of fields has a line that cannot be read: {line}"),
            }
        }
        table
    }

    /// As in the router, a word wins over a slot.
    pub fn route(&self, method: &str, path: &str) -> Option<&Route> {
        let is_slot = |segment: &str| segment.starts_with('{');
        let fits = |route: &&Route| {
            let (pattern, path) = (route.path.split('/'), path.trim_end_matches('/').split('/'));
            route.method == method
                && pattern.clone().count() == path.clone().count()
                && pattern.zip(path).all(|(wanted, given)| wanted == given || is_slot(wanted))
        };
        self.routes.iter().filter(fits).min_by_key(|route| route.path.split('/').map(is_slot).collect::<Vec<_>>())
    }
}

impl Model {
    fn add(&mut self, line: &str, words: &[&'static str]) {
        match *words {
            ["..."] => self.is_open = true,
            [key, kind] | [key, kind, "optional" | "ours"] => {
                assert!(words.last() != Some(&"ours") || line.contains('#'), "a key of our own needs a reason: {line}");
                self.fields.insert(key, Field { kind: Type::parse(kind), may_be_absent: words.len() == 3 });
            }
            _ => panic!("the table of fields has a line that cannot be read: {line}"),
        }
    }
}
