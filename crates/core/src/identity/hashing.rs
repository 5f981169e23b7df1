//! Argon2id, which runs only in a payer's turn.

use secrecy::ExposeSecret;
use strongroom_crypto::{HashCost, PasswordHash};
use strongroom_db::{FromSql, ToSql, Value};

use crate::base::error::Result;
use crate::base::secrets::LoginHash;
use crate::runtime::budget::{HashingTurn, Payer};
use crate::runtime::handle::Core;

pub(crate) struct Hasher {
    turn: HashingTurn,
    cost: HashCost,
}

impl Core {
    pub(super) async fn hasher(&self, payers: impl IntoIterator<Item = Payer>) -> Result<Hasher> {
        Ok(Hasher { turn: self.budget().turn_to_hash(payers).await?, cost: self.config().hash_cost })
    }

    /// For a password that is about to be stored.
    pub(crate) async fn hash_for(&self, payer: Payer, login_hash: &LoginHash) -> Result<StoredPassword> {
        self.hasher([payer]).await?.hash(login_hash).await
    }
}

impl Hasher {
    pub(crate) async fn hash(&self, login_hash: &LoginHash) -> Result<StoredPassword> {
        let cost = self.cost;
        self.run(login_hash, move |secret| PasswordHash::new(secret, cost)).await.map(StoredPassword)
    }

    /// Takes as long without a stored password as with one.
    pub(crate) async fn verify(&self, stored: Option<&StoredPassword>, login_hash: &LoginHash) -> Result<bool> {
        let hash = stored.map_or_else(|| PasswordHash::decoy(self.cost), |stored| stored.0.clone());
        self.run(login_hash, move |secret| hash.matches(secret)).await
    }

    async fn run<T: Send + 'static>(
        &self,
        login_hash: &LoginHash,
        work: impl FnOnce(&[u8]) -> Result<T, strongroom_crypto::Error> + Send + 'static,
    ) -> Result<T> {
        let login_hash = login_hash.clone();
        Ok(self.turn.run(move || work(login_hash.expose_secret().as_bytes())).await??)
    }
}

pub(crate) struct StoredPassword(PasswordHash);

impl From<PasswordHash> for StoredPassword {
    fn from(hash: PasswordHash) -> Self {
        Self(hash)
    }
}

impl StoredPassword {
    /// Made by the server that the vault came from.
    pub(crate) fn is_inherited(&self) -> bool {
        self.0.is_inherited()
    }

    /// Differs for every password that is ever set, since each has a salt of its own.
    pub(crate) fn fingerprint(&self) -> String {
        self.0.to_phc()
    }
}

impl ToSql for StoredPassword {
    fn to_sql(&self) -> Value<'_> {
        Value::Text(self.0.to_phc().into())
    }
}

impl FromSql for StoredPassword {
    fn from_sql(value: Value<'_>) -> Option<Self> {
        PasswordHash::from_phc(value.as_text()?).map(Self)
    }
}
