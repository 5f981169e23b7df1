//! Values as env files leave them. `docker --env-file` and its like pass quotes and comments on as part of the value.

use std::path::Path;

use super::table::{Form, VARIABLE_PREFIX};

/// Word processors make the last two.
const QUOTES: [(char, char); 4] = [('"', '"'), ('\'', '\''), ('“', '”'), ('‘', '’')];

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Reading<'a> {
    Clear(&'a str),
    /// Taken as it stands, though this part may not have been meant.
    Doubtful(&'a str, &'static str),
    /// A path that does not exist, and would be made with a comment in its name.
    PathWithComment,
}

/// Without spaces, line ends, a byte-order mark and the invisible characters that copying brings along.
pub(super) fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'))
}

/// A variable's name, without what belongs to the line that set it.
pub(super) fn name(text: &str) -> &str {
    let text = trim(text);
    text.strip_prefix("export").filter(|rest| rest.starts_with(char::is_whitespace)).map_or(text, trim)
}

/// As when a quote is left open, or a file's lines end in a bare carriage return.
pub(super) fn holds_more_variables(text: &str) -> bool {
    text.split(['\r', '\n']).skip(1).any(|line| name(line).starts_with(VARIABLE_PREFIX))
}

/// Drops quotes and a comment only where they cannot be part of the value.
pub(super) fn read(text: &str, form: Form) -> Reading<'_> {
    let text = trim(text);
    // A comment would end at its line's end, and what follows may be a key that backups are encrypted for.
    if text.contains('\n') {
        return Reading::Clear(text);
    }
    let (inside, before) = (inside_quotes(text), before_comment(text));
    if inside == Some("") || text == "#" || text.starts_with("# ") {
        return Reading::Clear("");
    }
    let form = match form {
        Form::TokenOrHash if text.contains("$argon2") => Form::Words,
        Form::TokenOrHash => Form::Anything,
        other => other,
    };
    match (form, inside, before) {
        (Form::Path, ..) if Path::new(text).exists() => Reading::Clear(text),
        (Form::Anything, Some(_), _) => Reading::Doubtful(text, "the quotes around it"),
        (_, Some(value), _) | (Form::Words, None, Some(value)) => Reading::Clear(value),
        (Form::Path, None, Some(_)) => Reading::PathWithComment,
        // That is the end of a password in a URL, or of the name before a mail address.
        (Form::Address, None, Some(_)) if text.rfind('@') > text.rfind('#') => Reading::Clear(text),
        (_, None, Some(_)) => Reading::Doubtful(text, "the # and what follows it"),
        (_, None, None) if text.starts_with('#') && form == Form::Words => Reading::Clear(""),
        (_, None, None) => Reading::Clear(text),
    }
}

/// `None` unless one pair holds all that is not a comment.
pub(super) fn inside_quotes(text: &str) -> Option<&str> {
    let (inside, after) = QUOTES.iter().find_map(|&(open, close)| text.strip_prefix(open)?.split_once(close))?;
    (after.is_empty() || before_comment(after) == Some("")).then(|| trim(inside))
}

fn before_comment(text: &str) -> Option<&str> {
    let mut before_each_hash = text.match_indices('#').filter_map(|(at, _)| text.get(..at));
    before_each_hash.find(|before| before.ends_with(char::is_whitespace)).map(trim)
}

/// What may explain why a value was refused.
pub(super) fn oddity(text: &str) -> Option<&'static str> {
    if QUOTES.iter().any(|&(open, close)| text.starts_with(open) || text.ends_with(close)) {
        Some("it has a quotation mark at one end or both")
    } else if before_comment(text).is_some() {
        Some("it seems to end in a comment, which needs a line of its own")
    } else if text.contains("${") || text.contains("$(") {
        Some("it names a variable or a command, which nothing has expanded")
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn no_line_is_dropped_with_a_comment() {
        for text in ["# Alice\nage1a", "age1a\n# Bob\nage1b"] {
            assert_eq!(read(text, Form::Words), Reading::Clear(text));
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn every_way_to_write_a_plain_value_gives_that_value(
            value in "[a-z0-9:/][a-z0-9:/.#,]{0,8}( [a-z]{1,3})?",
            (open, close) in prop::sample::select(&[("", ""), ("\"", "\""), ("'", "'"), ("“", "”")][..]),
            start in "\u{feff}?[ \t]{0,2}",
            end in "([ \t]#[ -~]{0,9})? ?\r?\n?",
        ) {
            let text = format!("{start}{open}{value}{close}{end}");
            prop_assert_eq!(read(&text, Form::Words), Reading::Clear(&value));
        }

        #[test]
        fn a_token_is_never_changed(token in "[\"'a#]{2}[!-~]{14,20}[\"']") {
            let reading = read(&token, Form::Anything);
            prop_assert!(matches!(reading, Reading::Clear(text) | Reading::Doubtful(text, _) if text == token));
        }

        #[test]
        fn a_url_without_quotes_is_never_changed(url in "postgres://[ -~]{0,20}[!-~]") {
            let reading = read(&url, Form::Address);
            prop_assert!(matches!(reading, Reading::Clear(text) | Reading::Doubtful(text, _) if text == url));
        }
    }
}
