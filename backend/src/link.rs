//! Makes an executable of compiled code and the runtime, with the system's C compiler as the linker.

use std::path::{Path, absolute};
use std::process::{Command, Stdio};

use cranelift_object::{ObjectBuilder, ObjectModule};

use crate::{Code, Error};

const LINKER: &str = "cc";

/// `code` was generated for [`Target::Executable`](crate::Target::Executable). The object files
/// are kept beside `output` meanwhile, where there is known to be room and leave to write.
pub fn link(code: &Code<'_>, output: &Path) -> Result<(), Error> {
    let builder = ObjectBuilder::new(code.isa.clone(), "program", cranelift_module::default_libcall_names());
    let mut object = ObjectModule::new(builder.map_err(Error::codegen)?);
    code.define(&mut object)?;
    let program = object.finish().emit().map_err(Error::codegen)?;

    // An absolute path cannot be taken for a flag.
    let output = absolute(output).map_err(Error::Io)?;
    let scratch = tempfile::tempdir_in(output.parent().unwrap_or(&output)).map_err(Error::Io)?;
    let mut command = Command::new(LINKER);
    for (name, bytes) in [("program.o", &program[..]), ("runtime.o", wcc_runtime::OBJECT)] {
        let path = scratch.path().join(name);
        std::fs::write(&path, bytes).map_err(Error::Io)?;
        command.arg(path);
    }
    command.args(["-Wl,--gc-sections", "-Wl,-z,noexecstack", "-o"]).arg(&output).stdin(Stdio::null());
    let linked = command.output().map_err(|cause| Error::NoLinker { linker: LINKER, cause })?;
    if linked.status.success() {
        return Ok(());
    }
    Err(Error::Linker {
        linker: LINKER,
        output: String::from_utf8_lossy(&linked.stderr).trim_end().to_owned(),
    })
}
