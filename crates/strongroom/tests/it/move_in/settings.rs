use super::former::*;
use crate::support::*;

const VARIABLES: &str = r#"# Vaultwarden
DOMAIN=https://old.example.com
ROCKET_PORT=8222
SIGNUPS_ALLOWED=true
INCREASE_NOTE_SIZE_LIMIT=true
ADMIN_TOKEN='hunter2'
ADMIN_SESSION_LIFETIME=60
SMTP_HOST=mail.example.com
SMTP_SECURITY=force_tls
SMTP_USERNAME=me@example.com
SMTP_PASSWORD=hunter2
SMTP_FROM=vault@example.com
SMTP_FROM_NAME="Zoë's vault, at home"
PUSH_ENABLED=true
PUSH_INSTALLATION_ID=an-id
PUSH_INSTALLATION_KEY=hunter2
"#;

#[tokio::test]
async fn the_printed_settings_are_a_file_that_we_accept_and_hold_no_secret() {
    let (former, target) = (Former::vaultwarden().await, Installation::on_sqlite());
    let json =
        r#"{"domain": "https://vault.example.com/vw", "user_attachment_limit": 2048, "trash_auto_delete_days": null}"#;
    former.write("config.json", json);
    let printed = |variables: &str| {
        former.write(".env", variables);
        former.import_into(&target, &["--dry-run"]).split_once("strongroom.toml:").unwrap().1.to_owned()
    };
    let settings = printed(VARIABLES);
    assert_says(
        &settings,
        &[
            r#"public_url = "https://vault.example.com/vw""#,
            r#"listen = "127.0.0.1:8222""#,
            r#"smtp_url = "smtps://me%40example%2Ecom:SMTP_PASSWORD@mail.example.com:465""#,
            r#"signups = "open""#,
            r#"long_notes = "on""#,
            r#"trash_days = "0""#,
            r#"storage_quota = "2048 KiB""#,
            r#"vaultwarden_admin_token = ""  # put in ADMIN_TOKEN"#,
            "# No equivalent: ADMIN_SESSION_LIFETIME\n",
        ],
    );
    assert!(!settings.contains("hunter2"));
    assert_says(
        &printed(""),
        &[r#"listen = "127.0.0.1:8000""#, r#"legacy_casing = "off""#, r#"vaultwarden_admin_token = """#],
    );
    assert!(!printed("").contains("long_notes"));
    // Docker's files have no quotes, and Windows marks its own.
    assert_eq!(printed(&VARIABLES.replace('"', "")), settings);
    assert_eq!(printed(&format!("\u{feff}{}", VARIABLES.replace('\n', "\r\n"))), settings);

    std::fs::write(target.scratch("strongroom.toml"), settings).unwrap();
    assert_says(&target.succeeds(&["config"]), &["Zoë's vault, at home"]);

    former.write("config.json", "{\n\"admin_token\": hunter2");
    let refusal = former.refused_by(&target, &[]);
    assert!(refusal.contains("config.json: line 2") && !refusal.contains("hunter2"), "{refusal}");
}
