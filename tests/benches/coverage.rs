//! The coverage of `drro fit`'s radius at a confidence of 95 %.

use drro_tests::coverage::coverage;

fn main() {
    println!("| law | d | n = 30 | 50 | 100 | 300 |\n| --- | --- | --- | --- | --- | --- |");
    for (law, skewed) in [("Gaussian", false), ("exponential", true)] {
        for d in [1, 2, 5] {
            let shares = std::thread::scope(|scope| {
                [30, 50, 100, 300]
                    .map(|count| scope.spawn(move || coverage(d, count, skewed, 2000)))
                    .map(|run| run.join().unwrap())
            });
            println!(
                "| {law} | {d} | {} |",
                shares
                    .map(|share| format!("{:.1}", 100.0 * share))
                    .join(" | ")
            );
        }
    }
}
