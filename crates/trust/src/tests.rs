use std::sync::Arc;

use rcgen::{
    BasicConstraints, Certificate, CertificateParams, DnType, ExtendedKeyUsagePurpose, GeneralSubtree, IsCa, Issuer,
    KeyPair, NameConstraints, date_time_ymd,
};
use rustls::pki_types::PrivateKeyDer;
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::{ClientConnection, Connection, ServerConfig, ServerConnection};

use super::{Error, Trust};

const HOST: &str = "relay.example";

/// As `openssl req -x509` makes it.
fn authority(hosts: &[&str]) -> CertificateParams {
    let mut params = CertificateParams::new(hosts.iter().map(ToString::to_string).collect::<Vec<_>>()).unwrap();
    params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    params
}

fn self_signed(params: &CertificateParams) -> (Certificate, KeyPair) {
    let key = KeyPair::generate().unwrap();
    (params.self_signed(&key).unwrap(), key)
}

fn pass(from: &mut Connection, to: &mut Connection) -> Result<(), String> {
    let mut bytes = Vec::new();
    from.write_tls(&mut bytes).unwrap();
    let mut unread = bytes.as_slice();
    while !unread.is_empty() {
        to.read_tls(&mut unread).unwrap();
    }
    to.process_new_packets().map(drop).map_err(|error| format!("{error:?}"))
}

/// A handshake in memory with a server at [`HOST`], which must end alike in both versions of TLS.
fn connect(trusted: &Certificate, presented: &Certificate, key: &KeyPair) -> Result<(), String> {
    connect_with(&Trust::only(&trusted.pem()).unwrap(), presented, key)
}

fn connect_with(trust: &Trust, presented: &Certificate, key: &KeyPair) -> Result<(), String> {
    let [old, new] = [&rustls::version::TLS12, &rustls::version::TLS13].map(|version| {
        let provider = rustls::crypto::aws_lc_rs::default_provider();
        let key = provider.key_provider.load_private_key(PrivateKeyDer::Pkcs8(key.serialize_der().into())).unwrap();
        let identity = SingleCertAndKey::from(CertifiedKey::new(vec![presented.der().clone()], key));
        let server = ServerConfig::builder_with_provider(provider.into()).with_protocol_versions(&[version]).unwrap();
        let server = server.with_no_client_auth().with_cert_resolver(Arc::new(identity));
        let client = trust.clone().into_client_config().unwrap();
        let mut server = Connection::from(ServerConnection::new(server.into()).unwrap());
        let mut client = Connection::from(ClientConnection::new(client.into(), HOST.try_into().unwrap()).unwrap());
        while client.is_handshaking() {
            pass(&mut client, &mut server)?;
            pass(&mut server, &mut client)?;
        }
        Ok::<_, String>(())
    });
    assert_eq!(old.is_ok(), new.is_ok());
    new
}

#[test]
fn a_trusted_self_signed_certificate_is_accepted_with_its_host_or_with_none() {
    for hosts in [&[HOST][..], &[]] {
        let (certificate, key) = self_signed(&authority(hosts));
        connect(&certificate, &certificate, &key).unwrap();
    }
}

#[test]
fn a_trusted_self_signed_certificate_is_still_held_to_what_it_says() {
    type Alter = fn(&mut CertificateParams);
    let cases: [(Alter, &str); 5] = [
        (|it| *it = authority(&["other.example"]), "NotValidForName"),
        (|it| it.not_after = date_time_ymd(2001, 1, 1), "Expired"),
        (|it| it.not_before = date_time_ymd(4000, 1, 1), "NotValidYet"),
        (|it| it.extended_key_usages = vec![ExtendedKeyUsagePurpose::ClientAuth], "InvalidPurpose"),
        (
            |it| {
                let permitted_subtrees = vec![GeneralSubtree::DnsName("other.example".to_owned())];
                it.name_constraints = Some(NameConstraints { permitted_subtrees, excluded_subtrees: Vec::new() });
            },
            "CaUsedAsEndEntity",
        ),
    ];
    for (alter, cause) in cases {
        let mut params = authority(&[]);
        alter(&mut params);
        let (certificate, key) = self_signed(&params);
        let refusal = connect(&certificate, &certificate, &key).unwrap_err();
        assert!(refusal.contains(cause), "{refusal}");
    }
}

#[test]
fn neither_a_look_alike_nor_a_copy_without_the_key_is_accepted() {
    let ((trusted, _), (look_alike, other_key)) = (self_signed(&authority(&[HOST])), self_signed(&authority(&[HOST])));
    assert!(connect(&trusted, &look_alike, &other_key).unwrap_err().contains("UnknownIssuer"));
    assert!(connect(&trusted, &trusted, &other_key).unwrap_err().contains("BadSignature"));
}

#[test]
fn what_an_authority_issues_is_verified_as_usual() {
    let (root, root_key) = self_signed(&authority(&[]));
    let (issuer, key) = (Issuer::new(authority(&[]), root_key), KeyPair::generate().unwrap());
    for (hosts, is_ca, is_accepted) in
        [(&[HOST][..], false, true), (&["other.example"], false, false), (&[], false, false), (&[HOST], true, false)]
    {
        let mut params = authority(hosts);
        params.distinguished_name.push(DnType::CommonName, HOST);
        if !is_ca {
            params.is_ca = IsCa::NoCa;
        }
        let leaf = params.signed_by(&key, &issuer).unwrap();
        assert_eq!(connect(&root, &leaf, &key).is_ok(), is_accepted, "{hosts:?} {is_ca}");
    }
}

#[test]
fn a_file_without_a_whole_certificate_is_refused() {
    assert!(matches!(Trust::only("text"), Err(Error::NoCertificate)));
    let damaged = "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n";
    assert!(matches!(Trust::only(damaged), Err(Error::Damaged)));
}

#[test]
fn among_the_systems_roots_one_that_names_no_host_counts_only_for_its_common_name() {
    for (name, is_accepted) in [(HOST, true), ("other.example", false)] {
        let mut params = authority(&[]);
        params.distinguished_name.push(DnType::CommonName, name);
        let (certificate, key) = self_signed(&params);
        let shared = Trust { is_for_one_server: false, ..Trust::only(&certificate.pem()).unwrap() };
        assert_eq!(connect_with(&shared, &certificate, &key).is_ok(), is_accepted, "{name}");
    }
}
