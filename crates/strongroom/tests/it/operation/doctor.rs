use std::fs::{self, Permissions};
use std::os::unix::fs::{FileExt, PermissionsExt};

use crate::support::*;

/// What is not well, as `Check Severity`. The URL must be on this machine, since the doctor calls it.
fn all_complaints(installation: &Installation, settings: &[(&str, &str)]) -> Vec<String> {
    let output = installation.run(settings, &["doctor", "--json"], b"");
    let findings: Value = serde_json::from_slice(&output.stdout).unwrap();
    let unwell: Vec<_> = findings.list().iter().filter(|finding| finding["Severity"] != "Ok").collect();
    assert!(unwell.iter().all(|finding| finding["Remedy"].is_string()));
    assert_eq!(output.status.success(), unwell.iter().all(|finding| finding["Severity"] == "Warning"));
    unwell.iter().map(|finding| format!("{} {}", finding["Check"].text(), finding["Severity"].text())).collect()
}

/// Less a warning about the disk of whoever runs the tests.
fn complaints(installation: &Installation, settings: &[(&str, &str)]) -> Vec<String> {
    all_complaints(installation, settings).into_iter().filter(|it| it != "DiskSpace Warning").collect()
}

/// One check's finding. Nothing listens at the public URL.
pub fn finding(installation: &Installation, check: &str) -> Value {
    let output = installation.run(&[("public_url", "http://127.0.0.1:0")], &["doctor", "--json"], b"");
    let findings: Value = serde_json::from_slice(&output.stdout).unwrap();
    findings.list().iter().find(|finding| finding["Check"] == check).unwrap().clone()
}

#[tokio::test]
async fn nothing_fails_before_the_first_start_and_the_folder_is_left_alone() {
    let (installation, settings) =
        (Installation::new().await, [("tls", "auto"), ("public_url", "https://127.0.0.1:0")]);
    assert_eq!(complaints(&installation, &settings), ["PublicUrl Warning", "Certificate Warning", "Database Warning"]);
    assert!(!installation.folder().exists());
    installation.succeeds(&["account", "create", "a@example.com"]);
    assert_eq!(complaints(&installation, &settings), ["PublicUrl Warning", "Certificate Warning", "Backup Warning"]);
    drop(Process::serve(&installation, &settings));
    assert_eq!(complaints(&installation, &settings), ["PublicUrl Failure", "Backup Warning"]);
}

/// The disk is a small one of the script's own, in a namespace that needs no privilege.
#[test]
fn a_filling_disk_is_a_warning_and_then_a_failure_and_no_backup_fills_it() {
    let installation = Installation::on_sqlite();
    let script = r#"
        set -e
        mkdir data && mount -t tmpfs -o size=160m,mode=700 disk data
        echo 'a long master password' | "$0" account create a@example.com
        for more in 0 60M 90M; do
            head -c $more /dev/zero >> data/filler
            "$0" doctor > report && echo passed || echo failed
            grep -o '^.*Disk space' report
        done
        "$0" backup 2>&1 || true
        rm data/filler && "$0" backup && "$0" doctor"#;
    let mut command = std::process::Command::new("unshare");
    command.args(["--map-root-user", "--mount", "sh", "-c", script, env!("CARGO_BIN_EXE_strongroom")]);
    command
        .envs(installation.environment(&[("public_url", "http://127.0.0.1:0")]))
        .current_dir(installation.scratch(""));
    let output = command.output().unwrap();
    let said = String::from_utf8_lossy(&output.stdout).split_whitespace().collect::<Vec<_>>().join(" ");
    let expected = "passed ok Disk space passed WARNING Disk space failed FAILURE Disk space";
    assert!(
        output.status.success() && said.contains(expected) && said.contains("is full") && said.contains("has no room"),
        "{output:?}"
    );
}

#[tokio::test]
async fn a_sound_installation_gets_a_clean_bill() {
    let installation = Installation::new().await;
    let server = Process::serve(&installation, &[("tls", "auto"), ("public_url", "")]);
    let settings = [("tls", "auto"), ("public_url", &server.public_url)];
    assert_eq!(complaints(&installation, &settings), ["Backup Warning"]);
    installation.succeeds(&["backup"]);
    assert_eq!(complaints(&installation, &settings), [""; 0]);

    let unmounted = [settings[0], settings[1], ("backup_hours", "24"), ("backup_dir", "unmounted")];
    assert_eq!(complaints(&installation, &unmounted), ["Backup Warning"]);
    let backups = installation.folder().join("backups");
    let listed = Installation::on_sqlite().succeeds(&["backups", "--backup-dir", backups.to_str().unwrap()]);
    assert!(listed.contains("requested-"), "a new machine must be able to find an archive: {listed}");

    let wrong_path = format!("{}/wrong", server.public_url);
    fs::write(installation.folder().join("tls/server.pem"), "mangled").unwrap();
    let table = String::from_utf8(installation.run(&settings, &["doctor"], b"").stdout).unwrap();
    assert!(table.contains("FAILURE  Certificate") && table.contains("A running server renews it"), "{table}");
    assert_eq!(
        complaints(&installation, &[settings[0], ("public_url", &wrong_path)]),
        ["PublicUrl Failure", "Certificate Failure"]
    );
}

#[tokio::test]
async fn each_fault_is_found() {
    let installation = Installation::new().await;
    let server = Process::serve(&installation, &[]);
    let (url, user) = (format!("http://{}{}", server.address, server.target("")), server.user("a").await);
    user.attach(&user.create_login().await, b"file").await;
    installation.succeeds(&["backup"]);
    let found = || complaints(&installation, &[("public_url", &url)]);
    assert_eq!(found(), ["PublicUrl Warning"]);

    let file = installation.stored_files().remove(0);
    fs::write(&file, "cut").unwrap();
    assert_eq!(found()[1..], ["MissingFiles Failure"]);
    fs::rename(&file, file.with_file_name("stray")).unwrap();
    fs::set_permissions(installation.folder().join("instance.key"), Permissions::from_mode(0o640)).unwrap();
    installation.sql("UPDATE instance SET backed_up_at = backed_up_at - 700000000").await;
    installation.sql("UPDATE accounts SET kdf_iterations = 5000").await;
    installation.sql("UPDATE audit_log SET happened_at = happened_at + 3600000").await;
    let expected = [
        "Clock Warning",
        "MissingFiles Failure",
        "OrphanedFiles Warning",
        "Permissions Warning",
        "Backup Warning",
        "WeakAccounts Warning",
    ];
    assert_eq!(found()[1..], expected);

    fs::remove_file(installation.folder().join("instance.key")).unwrap();
    assert_eq!(found()[1..], ["Database Failure"]);
}

#[tokio::test]
async fn a_damaged_page_is_found_and_is_never_backed_up_as_an_empty_table() {
    let server = TestServer::on(Installation::on_sqlite(), &[]).await;
    server.user("a").await.create_folder().await;
    let (url, installation) = (format!("http://{}", server.address), server.stop().await);
    let page: u64 =
        installation.sql("SELECT rootpage FROM sqlite_schema WHERE name = 'folders'").await[0].parse().unwrap();
    let file = fs::OpenOptions::new().write(true).open(installation.database_file()).unwrap();
    file.write_all_at(&[0xAA; 4096], (page - 1) * 4096).unwrap();

    assert!(complaints(&installation, &[("public_url", &url)]).contains(&"Database Failure".to_owned()));
    assert!(installation.fails(&[], &["backup"]).contains("strongroom salvage"));
    assert_eq!(fs::read_dir(installation.folder().join("backups")).unwrap().count(), 0);
}

#[test]
fn config_shows_each_origin_and_no_secret() {
    let installation = Installation::on_sqlite();
    fs::write(installation.scratch("strongroom.toml"), "trash_days = 9\nadmin_key = 'hunter2'").unwrap();
    let secrets = [("database_url", "postgres://a:hunter2@localhost/b"), ("metrics_token", "hunter2hunter2hunter2")];
    let run = |arguments: &[&str]| String::from_utf8(installation.run(&secrets, arguments, b"").stdout).unwrap();
    let (table, list) = (run(&["config"]), run(&["config", "--json", "--log", "warn"]));
    assert!(table.contains("(hidden)") && !table.contains("hunter2") && !list.contains("hunter2"));

    let list: Value = serde_json::from_str(&list).unwrap();
    for (key, value, origin) in [
        ("log", "warn", "flag"),
        ("database_url", "(hidden)", "environment"),
        ("trash_days", "9", "strongroom.toml"),
        ("backup_keep", "7", "default"),
    ] {
        let shown = list.list().iter().find(|it| it["Setting"] == key).unwrap();
        assert!(shown["Value"] == value && shown["Origin"].text().ends_with(origin), "{shown}");
    }
}
