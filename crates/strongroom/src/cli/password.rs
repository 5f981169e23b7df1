//! Asks for a new master password.

use std::io::{IsTerminal, Read, Write, stderr, stdin};

use anyhow::{Context, Result, ensure};
use strongroom_core::workflows::registration::MIN_PASSWORD_LENGTH;
use zeroize::Zeroizing;

/// What the official apps ask of a new account.
const ADVISED_LENGTH: usize = 12;
const MAX_INPUT_BYTES: u64 = 4096;

/// Prompts twice on a terminal. Otherwise the password is the first line of standard input.
pub(super) fn read_new() -> Result<Zeroizing<String>> {
    let password = if stdin().is_terminal() { prompt()? } else { first_line()? };
    let length = password.chars().count();
    ensure!(length >= MIN_PASSWORD_LENGTH, "the master password must have at least {MIN_PASSWORD_LENGTH} characters");
    ensure!(!password.contains(char::is_control), "the master password has a control character, which no app can type");
    if length < ADVISED_LENGTH {
        writeln!(stderr(), "Warning: a master password should have at least {ADVISED_LENGTH} characters.")?;
    }
    if password.trim() != password.as_str() {
        writeln!(stderr(), "Warning: the master password begins or ends with a space, which is part of it.")?;
    }
    if password.contains(passes_for_another) {
        writeln!(
            stderr(),
            "Warning: the master password has an unusual space or a separate accent. Typing may differ."
        )?;
    }
    Ok(password)
}

/// No app normalises a password, so such a character must come again exactly as it was pasted.
fn passes_for_another(character: char) -> bool {
    (character.is_whitespace() && character != ' ') || matches!(character, '\u{300}'..='\u{36f}' | '\u{200b}')
}

fn prompt() -> Result<Zeroizing<String>> {
    let password = Zeroizing::new(rpassword::prompt_password("Master password: ")?);
    ensure!(password == Zeroizing::new(rpassword::prompt_password("Once more: ")?), "the two passwords differ");
    Ok(password)
}

fn first_line() -> Result<Zeroizing<String>> {
    let mut bytes = Zeroizing::new(Vec::new());
    let length = stdin().take(MAX_INPUT_BYTES).read_to_end(&mut bytes)?;
    ensure!((length as u64) < MAX_INPUT_BYTES, "standard input is too long to be a master password");
    let text = Zeroizing::new(crate::text_file::decode(&bytes).context("cannot read the master password")?);
    let mut lines = text.lines().filter(|line| !line.trim().is_empty());
    let password = lines.next().unwrap_or_default();
    ensure!(lines.all(|line| line == password), "standard input has several lines; give only the master password");
    Ok(Zeroizing::new(password.to_owned()))
}
