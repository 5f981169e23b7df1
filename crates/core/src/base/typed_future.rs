//! Getting a typed value out of code that has been boxed.
//!
//! Hundreds of operations hand a closure to the same machinery. Boxing it at once has that compiled one time, where a
//! generic `async fn` would be compiled for each of them, in every crate that awaits it.

use std::any::Any;
use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{Context, Poll};

use futures_util::future::BoxFuture;

use crate::base::error::{Fault, Result};

pub(crate) type AnyValue = Box<dyn Any + Send>;

pub(crate) fn boxed<T: Send + 'static>(value: T) -> AnyValue {
    Box::new(value)
}

/// The result of boxed work that is known to give a `T`.
#[must_use = "nothing is done until it is awaited"]
pub(crate) struct TypedFuture<'a, T> {
    work: BoxFuture<'a, Result<AnyValue>>,
    value: PhantomData<fn() -> T>,
}

impl<'a, T> TypedFuture<'a, T> {
    pub(crate) fn of(work: BoxFuture<'a, Result<AnyValue>>) -> Self {
        Self { work, value: PhantomData }
    }
}

impl<T: 'static> Future for TypedFuture<'_, T> {
    type Output = Result<T>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Result<T>> {
        let unbox =
            |value: AnyValue| value.downcast().map_err(|_| Fault::internal("work gave a value of another type"));
        self.work.as_mut().poll(context).map(|outcome| Ok(*unbox(outcome?)?))
    }
}
