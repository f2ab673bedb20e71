//! Compiles this crate a second time, to the object file that executables are linked with.

use std::env;
use std::process::Command;

fn main() {
    println!("cargo::rerun-if-changed=src");
    println!("cargo::rustc-check-cfg=cfg(standalone)");
    let variable = |name| env::var_os(name).expect("Cargo sets this for build scripts");
    // RUSTFLAGS is left out on purpose: executables must not depend on the builder's CPU. The library
    // is asked for only because without it the object would not take in what it uses of `core`.
    let status = Command::new(variable("RUSTC"))
        .args(["src/lib.rs", "--crate-name=wcc_runtime", "--crate-type=staticlib", "--edition=2024"])
        .args([
            "--cfg=standalone",
            "--emit=obj,link",
            "-Copt-level=3",
            "-Cpanic=abort",
            "-Clto",
            "-Ccodegen-units=1",
        ])
        .arg("--target")
        .arg(variable("TARGET"))
        .arg("--out-dir")
        .arg(variable("OUT_DIR"))
        .status()
        .expect("the compiler that builds this script can be run");
    assert!(status.success(), "the runtime did not compile as an object file");
}
