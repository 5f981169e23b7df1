/// The C library's allocator keeps what each thread has freed for that thread alone. The process then grows to the sum
/// of the threads' peaks, far past what the budget lets requests hold at once.
#[global_allocator]
static ALLOCATOR: tikv_jemallocator::Jemalloc = tikv_jemallocator::Jemalloc;

fn main() -> std::process::ExitCode {
    strongroom::cli::main()
}
