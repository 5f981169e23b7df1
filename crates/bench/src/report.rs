//! Timing work, and printing the results as a Markdown table.

use std::io::Write;
use std::time::{Duration, Instant};

use anyhow::Result;
use futures_util::future::try_join_all;

#[derive(Default)]
pub(crate) struct Samples(Vec<Duration>);

impl Samples {
    pub(crate) async fn time<T>(&mut self, work: impl Future<Output = Result<T>>) -> Result<T> {
        let started = Instant::now();
        let value = work.await?;
        self.add(started.elapsed());
        Ok(value)
    }

    pub(crate) fn add(&mut self, time: Duration) {
        self.0.push(time);
    }

    pub(crate) fn count(&self) -> usize {
        self.0.len()
    }

    /// By nearest rank, so the 99th of fewer than 100 samples is the slowest.
    pub(crate) fn percentile(&self, percent: usize) -> String {
        let mut sorted = self.0.clone();
        sorted.sort_unstable();
        let sample = sorted.get((sorted.len() * percent).div_ceil(100).saturating_sub(1));
        sample.map_or_else(String::new, |time| format!("{:.2} ms", time.as_secs_f64() * 1000.0))
    }
}

pub(crate) struct Load {
    pub(crate) samples: Samples,
    elapsed: Duration,
}

impl Load {
    /// Each worker sends its next request as soon as its last is answered.
    pub(crate) async fn apply<W>(
        workers: &[W],
        period: Duration,
        request: impl AsyncFn(&W) -> Result<()>,
    ) -> Result<Self> {
        let started = Instant::now();
        let work = async |worker| {
            let mut samples = Samples::default();
            while samples.count() == 0 || started.elapsed() < period {
                samples.time(request(worker)).await?;
            }
            anyhow::Ok(samples.0)
        };
        let samples = Samples(try_join_all(workers.iter().map(work)).await?.concat());
        Ok(Self { samples, elapsed: started.elapsed() })
    }
}

pub(crate) fn megabytes(bytes: u64) -> String {
    format!("{}.{} MB", bytes / 1_000_000, bytes / 100_000 % 10)
}

pub(crate) struct Report<'a>(&'a mut dyn Write);

impl<'a> Report<'a> {
    pub(crate) fn begin(out: &'a mut dyn Write) -> Result<Self> {
        writeln!(out, "| Work | Result | Median | p99 |\n|---|---|---|---|")?;
        Ok(Self(out))
    }

    pub(crate) fn row(&mut self, work: &str, result: &str, samples: &Samples) -> Result<()> {
        Ok(writeln!(self.0, "| {work} | {result} | {} | {} |", samples.percentile(50), samples.percentile(99))?)
    }

    pub(crate) fn latency(&mut self, work: &str, samples: &Samples) -> Result<()> {
        self.row(work, &format!("{} runs", samples.count()), samples)
    }

    pub(crate) fn rate(&mut self, work: &str, load: &Load) -> Result<()> {
        let per_second = load.samples.count() as u128 * 1_000_000 / load.elapsed.as_micros().max(1);
        self.row(work, &format!("{per_second} a second"), &load.samples)
    }

    pub(crate) fn memory(&mut self, work: &str, bytes: Option<u64>) -> Result<()> {
        let result = bytes.map_or_else(|| "needs --pid".to_owned(), megabytes);
        self.row(work, &result, &Samples::default())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_by_nearest_rank() {
        let samples = Samples((1..=200).rev().map(Duration::from_millis).collect());
        assert_eq!([50, 99].map(|percent| samples.percentile(percent)), ["100.00 ms", "198.00 ms"]);
    }
}
