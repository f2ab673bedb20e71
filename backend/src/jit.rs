//! Places compiled code in this process, and runs it.

use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::DataId;
use wcc_runtime::{Ending, Settings};

use crate::{Code, Error};

/// A program that is ready to run, any number of times.
pub struct Jit {
    /// `None` only while being dropped.
    module: Option<JITModule>,
    image: DataId,
}

impl Jit {
    /// `code` was generated for [`Target::Jit`](crate::Target::Jit).
    pub fn new(code: &Code<'_>) -> Result<Self, Error> {
        let mut builder = JITBuilder::with_isa(code.isa.clone(), cranelift_module::default_libcall_names());
        builder.symbols(wcc_runtime::services::symbols());
        let mut module = JITModule::new(builder);
        let image = code.define(&mut module)?;
        module.finalize_definitions().map_err(Error::codegen)?;
        Ok(Self { module: Some(module), image })
    }

    /// A run-time error is reported on `settings.errors`.
    #[allow(unsafe_code, reason = "this is where the JIT is entered")]
    pub fn run(&self, settings: &Settings) -> Ending {
        let (image, _) =
            self.module.as_ref().expect("the module is there until the drop").get_finalized_data(self.image);
        // SAFETY: the back end wrote this image, and the module keeps it and its code in place.
        unsafe { wcc_runtime::run(image.cast(), settings) }
    }
}

impl Drop for Jit {
    #[allow(unsafe_code, reason = "the JIT's code must not outlive it")]
    fn drop(&mut self) {
        if let Some(module) = self.module.take() {
            // SAFETY: no run is under way, since `run` borrows `self`, and no pointer to the code is kept.
            unsafe { module.free_memory() };
        }
    }
}
