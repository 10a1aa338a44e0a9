//! The benchmark programs on each engine, from a new engine to the last line of output.

use std::path::Path;
use std::time::Duration;

use catbird::{Engine, Mode};
use criterion::{Criterion, criterion_group, criterion_main};

fn run(source: &str, mode: Mode) -> String {
    let mut engine = Engine::new();
    engine.set_mode(mode).unwrap();
    let output = engine.capture_output();
    engine.run("1 setautoput.").unwrap();
    engine.run(source).unwrap();
    output.take()
}

fn programs(criterion: &mut Criterion) {
    for folder in ["programs", "shapes"] {
        let mut group = criterion.benchmark_group(folder);
        group
            .sample_size(10)
            .warm_up_time(Duration::from_millis(500));
        let entries = Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("benches")
            .join(folder)
            .read_dir()
            .unwrap();
        let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
        paths.retain(|path| path.extension().is_some_and(|extension| extension == "joy"));
        paths.sort();
        for path in paths {
            let name = path.file_stem().unwrap().to_string_lossy();
            let [source, expected] = [&path, &path.with_extension("out")]
                .map(|path| std::fs::read_to_string(path).unwrap());
            for (engine, mode) in [("auto", Mode::Auto), ("interp", Mode::Interpreter)] {
                group.bench_function(format!("{name}/{engine}"), |bencher| {
                    bencher.iter(|| assert_eq!(run(&source, mode), expected))
                });
            }
        }
    }
}

criterion_group!(benches, programs);
criterion_main!(benches);
