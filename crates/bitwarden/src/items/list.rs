//! A reply that ends in a list of items. A long one is written only as fast as the client takes it.

use std::io;

use crate::http::reply::ItemListReply;
use axum::body::Body;
use bytes::Bytes;
use futures_util::{StreamExt, stream};
use serde::Serialize;
use strongroom_core::subjects::items::{Item, ItemList, PagedItems};

use super::reply::{ItemWriter, Shape, merge};
use crate::http::{Result, User, budget};

/// Above this many items, writing them would hold up the other requests on the same thread.
const MANY: usize = 100;
const END: &[u8] = b"]}";

struct ListWriter {
    user: User,
    items: ItemWriter,
    is_empty: bool,
}

impl ListWriter {
    async fn write(mut self, mut json: Vec<u8>, items: Vec<Item>, end: &'static [u8]) -> Result<(Bytes, Self)> {
        let is_long = items.len() > MANY;
        let write = move || {
            self.is_empty = self.items.append(items, self.is_empty, &mut json)?;
            json.extend(end);
            self.user.client.respell(&mut json);
            Ok((budget::charged(json, self.user.caller.budget()), self))
        };
        if is_long { tokio::task::spawn_blocking(write).await? } else { write() }
    }

    async fn write_next(self, mut pages: Box<PagedItems>) -> Result<Option<(Bytes, (Self, Box<PagedItems>))>> {
        let Some(items) = pages.next_page().await? else { return Ok(None) };
        let (json, writer) = self.write(Vec::new(), items, b"").await?;
        Ok(Some((json, (writer, pages))))
    }
}

impl ItemListReply {
    /// `head`, with one more key that lists the items this client can read.
    pub(crate) async fn new(
        user: &User,
        writer: ItemWriter,
        mut head: Vec<u8>,
        key: &str,
        items: ItemList,
    ) -> Result<Self> {
        merge(&mut head, format!("{{\"{key}\":[").as_bytes());
        let writer = ListWriter { user: user.clone(), items: writer, is_empty: true };
        let pages = match items {
            ItemList::Whole(items) => return Ok(Self::Whole(writer.write(head, items, END).await?.0)),
            ItemList::Paged(pages) => pages,
        };
        let (head, writer) = writer.write(head, Vec::new(), b"").await?;
        // The status has gone by the time that a page fails, so the reply is cut off and no client takes it for whole.
        let middle = stream::try_unfold((writer, pages), async |(writer, pages)| {
            writer.write_next(pages).await.map_err(|_| io::Error::other("a page of items could not be read"))
        });
        Ok(Self::Streamed(Body::from_stream(
            stream::iter([Ok(head)]).chain(middle).chain(stream::iter([Ok(END.into())])),
        )))
    }
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase", tag = "object", rename = "list")]
struct ListHead {
    continuation_token: (),
}

pub(crate) async fn list_of(user: &User, shape: Shape, items: ItemList) -> Result<ItemListReply> {
    let head = serde_json::to_vec(&ListHead { continuation_token: () })?;
    ItemListReply::new(user, ItemWriter::new(user, shape), head, "data", items).await
}
