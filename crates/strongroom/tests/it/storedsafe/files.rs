use data_encoding::BASE64;

use super::client::*;

async fn download(script: &Script, id: &str, query: &str) -> (Value, Vec<u8>) {
    let reply = script.get(&format!("/object/{id}?filedata=true{query}")).await.ok();
    (reply["OBJECT"][0].clone(), BASE64.decode(reply["FILEDATA"].text().as_bytes()).unwrap())
}

#[tokio::test]
async fn a_file_is_an_item_with_an_attachment() {
    let safe = Safe::start().await;
    let (person, script) = safe.user("a").await;
    let fields = json!({"templateid": "3", "groupid": "1", "file1": "nyckel ö.pdf", "description": "A key"});
    for content in [Vec::new(), vec![0xfb; 16], (0..=255).cycle().take(300_001).collect()] {
        let reply = script.upload("/object", fields.clone(), "nyckel ö.pdf", &content).await.ok();
        let id = reply["CALLINFO"]["objectid"].text();
        let object = &script.get(&format!("/object/{id}")).await.ok()["OBJECT"][0];
        assert_has(
            object,
            json!({"objectname": "", "filename": "nyckel ö.pdf", "public": {"file1": "", "description": "A key"}}),
        );
        let size = content.len().to_string();
        assert_has(&object["fileinfo"], json!({"objectid": id, "size": size, "ext": "pdf", "type": "application/pdf"}));
        assert_eq!(download(&script, id, "").await.1, content);

        let item = person.item(id).await;
        let (attachment, key) = (&item["attachments"][0], &person.key);
        assert_eq!([&item["name"], &attachment["fileName"]].map(|it| key.open(it)), ["nyckel ö.pdf"; 2]);
        let (item, file) = (item["id"].text(), attachment["id"].text());
        let stored = person.download(&format!("/api/ciphers/{item}/attachment/{file}")).await;
        assert_eq!(*key.0.open(attachment["key"].text()).unwrap().decrypt_file(stored).unwrap(), content);
        assert_eq!(safe.get(&format!("/attachments/{item}/{file}")).await.status, 404);
    }
    assert_eq!((script.find(".PDF").await.len(), safe.audited("object.download").await.len()), (3, 3));
}

#[tokio::test]
async fn an_apps_attachments_are_read_by_name_and_never_if_damaged() {
    let safe = Safe::start().await;
    let (person, script) = safe.user("a").await;
    let item = person.create(person.key.login_item("Router", "secret")).await;
    let (id, path) = (number_of(&item["id"]), format!("/api/ciphers/{}", item["id"].text()));
    script.get(&format!("/object/{id}?filedata=true")).await.refused(400, "File not found");
    for name in ["first.txt", "second.txt", "damaged.txt"] {
        let key = Key::generate();
        let mut bytes = key.0.encrypt_file(name.as_bytes()).unwrap();
        bytes[1] ^= u8::from(name == "damaged.txt");
        let request = json!({"fileName": person.key.seal(name), "key": person.key.0.wrap(&key.0).unwrap(), "fileSize": bytes.len()});
        let url = person.post(&format!("{path}/attachment/v2"), request).await.ok()["url"].clone();
        person.post_form_data(&format!("/api{}", url.text()), multipart("ignored", &bytes)).await.ok();
    }
    let (object, content) = download(&script, &id, "").await;
    assert_eq!(
        (&object["filename"], object.get("fileinfo"), &*content),
        (&json!("first.txt"), None, &b"first.txt"[..])
    );
    assert_eq!(download(&script, &id, "&filename=second.txt").await.1, b"second.txt");
    script
        .get(&format!("/object/{id}?filedata=true&filename=damaged.txt"))
        .await
        .refused(400, "cannot decrypt this file");
}

#[tokio::test]
async fn a_refused_upload_leaves_no_item_and_no_file() {
    let safe = Safe::with(&[("storage_quota", "1 KiB")]).await;
    let (_, script) = safe.user("a").await;
    let (fields, before) = (json!({"templateid": "3", "groupid": "1"}), safe.installation.dump().await);
    script.upload("/object", fields.clone(), "large", &[0; 1024]).await.refused(400, "Not enough storage");
    script.upload("/object", fields.with(json!({"parentid": "5"})), "a", b"a").await.refused(400, "not found");
    script.upload("/object", fields.clone(), &"n".repeat(256), b"a").await.refused(400, "1 to 255 bytes");
    script.upload("/object", fields.clone(), "huge", &vec![0; (32 << 20) + 1]).await.refused(400, "at most 32 MiB");
    let cut = script.post_form_data("/object", multipart("a", b"content")[..100].to_vec()).await;
    cut.refused(400, "cut short");
    let with_token = fields.with(json!({"token": script.token}));
    Script::anonymous(&safe).upload("/object", with_token, "a", &vec![0; 256 << 10]).await.refused(413, "larger than");
    assert_eq!(safe.installation.dump().await, before);
    eventually("the loose file is removed", async || safe.installation.stored_files().is_empty()).await;
}

#[tokio::test]
async fn a_certificates_details_are_collected_and_come_back_unchanged() {
    let safe = Safe::start().await;
    let (_, script) = safe.user("a").await;
    let arguments = "req -x509 -newkey rsa:2048 -nodes -keyout - -days 2 -subj /O=Example/CN=www.example.com \
                     -addext subjectAltName=DNS:a.example.com,IP:192.0.2.1,DNS:b.example.com \
                     -addext keyUsage=digitalSignature";
    let pem = std::process::Command::new("openssl").args(arguments.split(' ')).output().unwrap().stdout;

    let details = script.upload("/filecollect", json!({}), "www.pem", &pem).await.ok()["DATA"].clone();
    let expected = json!({
        "file1": "www.pem", "cn": "www.example.com", "issuer": "O=Example, CN=www.example.com", "keylength": "2048",
        "algorithm": "sha256WithRSAEncryption", "keyusage": "Digital Signature", "altnamedns": "a.example.com, b.example.com",
    });
    assert_has(&details, expected);
    assert!(details["validfrom"].text() < details["validto"].text() && details["validto"].text().len() == 19);
    assert!(safe.installation.stored_files().is_empty());

    script.upload("/object", details.with(json!({"groupid": "1", "info": "Found"})), "www.pem", &pem).await.ok();
    let public = script.get("/vault/1").await.ok()["OBJECTS"][0]["public"].clone();
    for name in ["cn", "issuer", "validfrom", "validto", "algorithm", "keylength", "keyusage", "altnamedns"] {
        assert_eq!(public[name], details[name]);
    }
    for end in (0..pem.len() - 40).step_by(97) {
        assert_eq!(
            script.upload("/filecollect", json!({}), "cut.pem", &pem[..end]).await.ok()["DATA"]["templateid"],
            "3"
        );
    }

    for (head, extension, kind) in [(&b"%PDF-1.7"[..], ".txt", "application/pdf"), (b"a,b", "csv", "text/csv")] {
        let request = json!({"data": BASE64.encode(head), "extension": extension, "size": 9});
        let result = json!({"mimetype": kind, "size": 9, "max_file_size": 32 << 20});
        assert_eq!(script.post("/utils/get_mime_type", request).await.ok()["RESULT"], result);
    }
}
