#![no_main]

use epimetra_model::{Changes, ModelFile, Variant, Varied};
use epimetra_table::{ReadOptions, Table};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let table = |name: &str| Table::read(name, b"age,1,2\n1,3,4\n2,5,6", &ReadOptions::default());
    let file = ModelFile::read("m.epi", text, &Changes::default(), &table);
    let ways = [Varied::Each, Varied::Drawn];
    let varied = file.parameters().iter().zip(ways).map(|((name, _), way)| way(name.to_string())).collect();
    let scenario = file.scenarios().first().map(|name| name.to_string());
    for variant in [Variant::default(), Variant { scenario, varied, ..Variant::default() }] {
        drop(file.build(&variant).map(|model| file.outline(&model)));
    }
});
