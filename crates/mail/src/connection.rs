//! Opens a session with the relay. lettre speaks SMTP, and the TLS is set up here because lettre takes no verifier.

use std::io;
use std::net::SocketAddr;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};

use lettre::transport::smtp::authentication::{Credentials, DEFAULT_MECHANISMS};
use lettre::transport::smtp::client::{AsyncSmtpConnection, AsyncTokioStream};
use lettre::transport::smtp::commands::Starttls;
use lettre::transport::smtp::extension::ClientId;
use secrecy::ExposeSecret;
use strongroom_trust::Trust;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tokio_rustls::client::TlsStream;
use tokio_rustls::rustls::pki_types::ServerName;

use crate::SetupError;
use crate::relay::{Relay, Security};

#[derive(Debug, thiserror::Error)]
pub(crate) enum ConnectError {
    #[error("cannot connect: {0}")]
    Network(#[from] io::Error),
    #[error("the relay does not offer STARTTLS")]
    NoStartTls,
    #[error("TLS failed: {0}. A self-signed or private certificate must be in the file STRONGROOM_SMTP_CA")]
    Tls(io::Error),
    #[error(transparent)]
    Smtp(#[from] lettre::transport::smtp::Error),
}

pub(crate) struct Connector {
    relay: Relay,
    hello: ClientId,
    tls: Option<TlsConnector>,
}

impl Connector {
    pub(crate) fn new(relay: &Relay, our_name: &str) -> Result<Self, SetupError> {
        let hello = match our_name.parse() {
            Ok(std::net::IpAddr::V4(address)) => ClientId::Ipv4(address),
            Ok(std::net::IpAddr::V6(address)) => ClientId::Ipv6(address),
            Err(_) => ClientId::Domain(our_name.to_owned()),
        };
        let config = || relay.trust.clone().unwrap_or_else(Trust::system).into_client_config();
        let config = relay.is_encrypted().then(config).transpose()?;
        Ok(Self { relay: relay.clone(), hello, tls: config.map(|config| Arc::new(config).into()) })
    }

    /// A session that is as encrypted as the URL asks, and logged in.
    pub(crate) async fn connect(&self) -> Result<AsyncSmtpConnection, ConnectError> {
        let socket = TcpStream::connect((self.relay.host.as_str(), self.relay.port)).await?;
        let stream: Box<dyn AsyncTokioStream> = match &self.tls {
            Some(tls) => Box::new(self.encrypt(tls, socket).await?),
            None => Box::new(socket),
        };
        let mut session = AsyncSmtpConnection::connect_with_transport(stream, &self.hello).await?;
        if let Some((user, password)) = &self.relay.login {
            let credentials = Credentials::new(user.clone(), password.expose_secret().to_owned());
            session.auth(DEFAULT_MECHANISMS, &credentials).await?;
        }
        Ok(session)
    }

    async fn encrypt(&self, tls: &TlsConnector, socket: TcpStream) -> Result<Encrypted, ConnectError> {
        let host = ServerName::try_from(self.relay.host.clone()).map_err(io::Error::other)?;
        let (socket, greeting) = match self.relay.security {
            Security::StartTls => (self.ask_for_tls(socket).await?, &b"220 ready\r\n"[..]),
            _ => (socket, &[][..]),
        };
        Ok(Encrypted { greeting, stream: tls.connect(host, socket).await.map_err(ConnectError::Tls)? })
    }

    /// The plain session has a handle of its own to the socket. Whatever it has read ends with it, as RFC 3207 demands.
    async fn ask_for_tls(&self, socket: TcpStream) -> Result<TcpStream, ConnectError> {
        let socket = socket.into_std()?;
        let handle = Box::new(TcpStream::from_std(socket.try_clone()?)?);
        let mut plain = AsyncSmtpConnection::connect_with_transport(handle, &self.hello).await?;
        if !plain.can_starttls() {
            return Err(ConnectError::NoStartTls);
        }
        plain.command(Starttls).await?;
        drop(plain);
        Ok(TcpStream::from_std(socket)?)
    }
}

#[derive(Debug)]
struct Encrypted {
    /// Read first. lettre begins each session by waiting for a greeting, which a relay does not repeat after STARTTLS.
    greeting: &'static [u8],
    stream: TlsStream<TcpStream>,
}

impl AsyncTokioStream for Encrypted {
    fn peer_addr(&self) -> io::Result<SocketAddr> {
        self.stream.get_ref().0.peer_addr()
    }
}

impl AsyncRead for Encrypted {
    fn poll_read(mut self: Pin<&mut Self>, context: &mut Context<'_>, into: &mut ReadBuf<'_>) -> Poll<io::Result<()>> {
        if self.greeting.is_empty() {
            Pin::new(&mut self.stream).poll_read(context, into)
        } else {
            Pin::new(&mut self.greeting).poll_read(context, into)
        }
    }
}

impl AsyncWrite for Encrypted {
    fn poll_write(mut self: Pin<&mut Self>, context: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write(context, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
