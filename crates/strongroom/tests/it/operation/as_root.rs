//! Commands that root runs on a vault that belongs to the service's user.

use std::fs;
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::path::{Path, PathBuf};
use std::process::Command;

use rustix::thread::{CapabilitySet, capabilities};

use crate::support::*;

const SERVICE: u32 = 61_234;

/// `None` unless the tests run as root, which is then said past the test runner's capture.
async fn installation() -> Option<Installation> {
    let needed = CapabilitySet::SYS_ADMIN | CapabilitySet::DAC_READ_SEARCH;
    if !rustix::process::geteuid().is_root() || !capabilities(None).unwrap().effective.contains(needed) {
        std::io::stderr()
            .write_all(b"NOT RUN: only root with all its rights can test the commands that root runs\n")
            .unwrap();
        return None;
    }
    let installation = Installation::new().await;
    fs::set_permissions(installation.scratch(""), fs::Permissions::from_mode(0o755)).unwrap();
    Some(installation)
}

fn folder_of(user: u32, path: PathBuf) -> PathBuf {
    fs::create_dir(&path).unwrap();
    fs::set_permissions(&path, fs::Permissions::from_mode(0o700)).unwrap();
    chown(&path, Some(user), Some(user)).unwrap();
    path
}

#[track_caller]
fn assert_owns_all(user: u32, path: &Path) {
    let found = fs::metadata(path).unwrap();
    assert_eq!((found.uid(), found.gid()), (user, user), "{}", path.display());
    for entry in fs::read_dir(path).into_iter().flatten() {
        assert_owns_all(user, &entry.unwrap().path());
    }
}

#[tokio::test]
async fn no_command_leaves_a_file_that_the_service_cannot_use() {
    let Some(source) = installation().await else { return };
    folder_of(SERVICE, source.folder());
    let archive = folder_of(0, source.scratch("roots")).join("vault.tar");
    let (archive, inside) = (archive.to_str().unwrap(), source.folder().join("copy.tar"));
    let commands: [&[&str]; 4] =
        [&["account", "create", "b@example.com"], &["backup"], &["backup", inside.to_str().unwrap()], &["stats"]];
    for command in commands {
        source.succeeds(command);
        assert_owns_all(SERVICE, &source.folder());
    }
    let server = Process::serve(&source, &[]);
    let user = server.user("a").await;
    let attachment = user.attach(&user.create_login().await, b"content").await;
    source.succeeds(&["backup", archive]);
    assert_owns_all(SERVICE, &source.folder());
    assert_eq!(fs::metadata(archive).unwrap().uid(), 0, "the service must not be able to alter root's archive");
    assert!(source.fails(&[], &["backup", archive]).contains("never overwrites"));
    assert_eq!(files_under(&source.scratch("roots")), [Path::new(archive)]);

    drop(server);
    let salvaged = source.scratch("roots/salvaged.tar");
    let later: [&[&str]; 2] = [&["repair", archive], &["salvage", salvaged.to_str().unwrap()]];
    fs::remove_file(&source.stored_files()[0]).unwrap();
    for command in &later[..if source.postgres_url.is_some() { 1 } else { 2 }] {
        source.succeeds(command);
        assert_owns_all(SERVICE, &source.folder());
    }

    // Into an empty folder of the service's, and into one that is still to be made in such a folder.
    for name in ["", "vault/data"] {
        let target = installation().await.unwrap();
        let folder = folder_of(SERVICE, target.folder()).join(name);
        let settings = [("data_dir", folder.to_str().unwrap())];
        let output = target.run(&settings, &["restore", archive], b"");
        assert!(output.status.success(), "{output:?}");
        assert_owns_all(SERVICE, &target.folder());
        assert_eq!(user.at(&Process::serve(&target, &settings)).items().await.len(), 1);
    }
    assert_eq!(user.at(&Process::serve(&source, &[])).download(&attachment).await, b"content");
}

#[tokio::test]
async fn a_link_that_the_service_lays_leads_root_nowhere() {
    let Some(installation) = installation().await else { return };
    folder_of(SERVICE, installation.folder());
    installation.succeeds(&["account", "create", "a@example.com"]);
    let (roots, lock) = (folder_of(0, installation.scratch("roots")), installation.folder().join("open.lock"));
    let (secret, link) = (roots.join("secret"), folder_of(SERVICE, installation.folder().join("tls")).join("x.pem"));
    fs::write(&secret, "only root may know this").unwrap();
    symlink(&secret, &link).unwrap();
    assert!(installation.fails(&[], &["backup"]).contains("does not belong to the vault's owner"));
    fs::remove_file(secret).and_then(|()| fs::remove_file(link)).unwrap();
    symlink(&roots, installation.folder().join("out")).unwrap();
    assert!(installation.fails(&[], &["backup", "data/out/vault.tar"]).contains("Permission denied"));

    fs::remove_file(&lock).unwrap();
    symlink(roots.join("planted"), lock).unwrap();
    for command in [&["backup", roots.join("vault.tar").to_str().unwrap()][..], &["serve"]] {
        assert!(installation.fails(&[], command).contains("open.lock"));
    }
    assert!(files_under(&roots).is_empty());
}

#[tokio::test]
async fn roots_backups_go_on_working_below_a_private_folder_and_into_a_folder_of_roots() {
    let Some(installation) = installation().await else { return };
    fs::set_permissions(installation.scratch(""), fs::Permissions::from_mode(0o700)).unwrap();
    folder_of(SERVICE, installation.folder());
    installation.succeeds(&["account", "create", "a@example.com"]);
    let roots = folder_of(0, installation.scratch("roots"));
    installation.succeeds(&["backup", "--backup-dir", roots.to_str().unwrap()]);
    installation.succeeds(&["backup", "vault.tar"]);
    installation.succeeds(&["backup"]);
    assert_eq!(files_under(&roots).len(), 1);
    assert_owns_all(SERVICE, &installation.folder());
}

#[tokio::test]
async fn root_reads_no_secret_for_a_settings_file_that_the_service_wrote() {
    let Some(installation) = installation().await else { return };
    let (settings, secret) =
        (folder_of(SERVICE, installation.folder()).join("strongroom.toml"), installation.scratch("secret"));
    fs::write(&secret, "only root may know this").unwrap();
    fs::set_permissions(&secret, fs::Permissions::from_mode(0o600)).unwrap();
    fs::write(&settings, "metrics_token_file = '../secret'").unwrap();
    chown(settings, Some(SERVICE), Some(SERVICE)).unwrap();
    assert!(installation.fails(&[], &["config"]).contains("root will not read it"));
}

#[tokio::test]
async fn a_vault_that_root_made_in_anothers_folder_stays_roots() {
    let Some(installation) = installation().await else { return };
    installation.succeeds(&["account", "create", "a@example.com"]);
    chown(installation.folder(), Some(SERVICE), Some(SERVICE)).unwrap();
    installation.succeeds(&["backup"]);
    assert_owns_all(0, &installation.folder().join("backups"));
    assert!(super::doctor::finding(&installation, "Permissions")["Remedy"].text().contains("chown -R"));
}

/// `/etc` is the test's own, in a mount namespace.
#[tokio::test]
async fn a_bare_command_finds_the_packaged_services_vault() {
    let Some(installation) = installation().await else { return };
    let (etc, home) = (installation.scratch("etc"), installation.scratch("home"));
    fs::create_dir(&etc).unwrap();
    fs::write(etc.join("passwd"), format!("strongroom:x:{SERVICE}:{SERVICE}::/:/bin/false\n")).unwrap();
    let settings = format!("data_dir = '{}'", installation.folder().display());
    fs::write(folder_of(0, etc.join("strongroom")).join("strongroom.toml"), settings).unwrap();
    fs::write(installation.scratch("password"), "a long master password").unwrap();
    let run = |user: u32, arguments: &str| {
        // The descriptor reaches the program wherever it was built.
        let script = format!(
            r#"mount --bind etc /etc && exec setpriv --reuid {user} /proc/self/fd/3 {arguments} 3<"$0" <password"#
        );
        let mut command = Command::new("unshare");
        command.args(["--mount", "sh", "-c", &script, env!("CARGO_BIN_EXE_strongroom")]);
        command.env_clear().env("PATH", std::env::var_os("PATH").unwrap()).env("HOME", &home);
        let output = command.current_dir(installation.scratch("")).output().unwrap();
        (output.status.success(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
    };
    let (succeeded, said) = run(0, "account create a@example.com");
    assert!(succeeded && !home.exists(), "{said}");
    assert_owns_all(SERVICE, &installation.folder());

    let (succeeded, said) = run(1234, "account create b@example.com");
    assert!(!succeeded && said.contains("cannot read the service's settings in /etc/strongroom/"), "{said}");
    assert!(run(1234, "completions bash").0);

    // A vault in the home folder stays the default, but not in silence.
    assert!(run(0, "account create b@example.com --data-dir home/.local/share/strongroom").0);
    let (_, said) = run(0, "account list");
    assert!(said.contains("b@example.com") && said.contains("and not the service's"), "{said}");
}
