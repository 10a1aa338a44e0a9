//! Cranelift: the module that owns machine code, and the compilation of one job.

#![allow(unsafe_code)]

use std::mem::ManuallyDrop;
use std::time::{Duration, Instant};

use cranelift_codegen::Context;
use cranelift_codegen::ir::{Function, Signature, UserFuncName};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{FuncId, Module, default_libcall_names};
use foldhash::HashMap;

use super::abi::{Root, Trampoline};
use super::analysis::{self, Analysis};
use super::emit::{self, Linkage, Stubs};
use super::job::Job;
use super::peel;
use crate::code::Entry;
use crate::jit::abi::Exit;

/// Address space for one code space's machine code. When it is full, the rest is interpreted.
/// Windows counts all of it against the system's memory at once, so it gets less.
const ARENA_BYTES: usize = if cfg!(windows) { 8 << 20 } else { 64 << 20 };

/// What a job has produced.
pub struct Compiled {
    pub trampoline: Trampoline,
    /// The job's root, then the callees that came with it.
    pub entries: Vec<(Root, Entry)>,
    pub functions: usize,
    pub bytes: usize,
    pub time: Duration,
}

pub struct Backend {
    module: ManuallyDrop<JITModule>,
    context: Context,
    builder_context: FunctionBuilderContext,
    /// The trampoline and the stubs, once they have been made.
    shared: Option<(FuncId, Stubs)>,
    versions: analysis::Compiled,
    #[allow(clippy::vec_box, reason = "machine code holds their addresses")]
    exits: Vec<Box<Exit>>,
    bytes: usize,
}

impl Backend {
    /// A backend for this processor, or the reason there can be none.
    pub fn new() -> Result<Self, String> {
        // The code assumes 64-bit little-endian values, a pinned register and tail calls.
        if !cfg!(all(
            any(target_arch = "x86_64", target_arch = "aarch64"),
            target_endian = "little",
            target_pointer_width = "64"
        )) {
            return Err(format!(
                "the JIT does not support {} processors",
                std::env::consts::ARCH
            ));
        }
        let mut flags = settings::builder();
        let verifier = if cfg!(debug_assertions) {
            "true"
        } else {
            "false"
        };
        for (name, value) in [
            ("opt_level", "speed"),
            ("enable_verifier", verifier),
            ("enable_pinned_reg", "true"),
            ("preserve_frame_pointers", "true"),
            ("unwind_info", "false"),
            // Windows grows a stack only if its pages are touched in order.
            ("enable_probestack", "true"),
            ("probestack_strategy", "inline"),
        ] {
            flags.set(name, value).map_err(|error| error.to_string())?;
        }
        let isa = cranelift_native::builder()?
            .finish(settings::Flags::new(flags))
            .map_err(|error| error.to_string())?;
        // The arena panics if the system refuses executable memory, so ask beforehand.
        let refused = |error| format!("the system refuses executable memory: {error}");
        let probe = region::alloc(1, region::Protection::READ_WRITE).map_err(refused)?;
        // SAFETY: the page is ours, and nothing reads or writes it.
        unsafe {
            region::protect(
                probe.as_ptr::<u8>(),
                probe.len(),
                region::Protection::READ_EXECUTE,
            )
        }
        .map_err(refused)?;
        let mut builder = JITBuilder::with_isa(isa, default_libcall_names());
        builder.memory_provider(Box::new(
            ArenaMemoryProvider::new_with_size(ARENA_BYTES).map_err(refused)?,
        ));
        let module = JITModule::new(builder);
        Ok(Self {
            context: module.make_context(),
            module: ManuallyDrop::new(module),
            builder_context: FunctionBuilderContext::new(),
            shared: None,
            versions: HashMap::default(),
            exits: Vec::new(),
            bytes: 0,
        })
    }

    fn declare(&mut self, signature: &Signature) -> Option<FuncId> {
        self.module.declare_anonymous_function(signature).ok()
    }

    fn define(
        &mut self,
        id: FuncId,
        build: impl FnOnce(&mut FunctionBuilder, &mut JITModule, &mut Vec<Box<Exit>>),
    ) -> Option<FuncId> {
        let signature = self
            .module
            .declarations()
            .get_function_decl(id)
            .signature
            .clone();
        self.module.clear_context(&mut self.context);
        self.context.func =
            Function::with_name_signature(UserFuncName::user(0, id.as_u32()), signature);
        let mut builder = FunctionBuilder::new(&mut self.context.func, &mut self.builder_context);
        build(&mut builder, &mut self.module, &mut self.exits);
        builder.seal_all_blocks();
        builder.finalize(self.module.target_config());
        let defined = self.module.define_function(id, &mut self.context);
        debug_assert!(
            !matches!(defined, Err(cranelift_module::ModuleError::Compilation(_))),
            "{defined:?}\n{}",
            self.context.func
        );
        defined.ok()?;
        self.bytes += self.context.compiled_code()?.code_buffer().len();
        Some(id)
    }

    fn add(
        &mut self,
        signature: &Signature,
        build: impl FnOnce(&mut FunctionBuilder, &mut JITModule),
    ) -> Option<FuncId> {
        let id = self.declare(signature)?;
        self.define(id, |builder, module, _| build(builder, module))
    }

    fn shared(&mut self, job: &Job) -> Option<(FuncId, Stubs)> {
        let abi = job.abi;
        if self.shared.is_none() {
            let trampoline = self.add(
                &emit::trampoline_signature(&self.module),
                |builder, module| emit::trampoline(builder, module, abi),
            )?;
            let mut stubs = Stubs::new(abi, |helper| {
                self.add(&emit::stub_signature(), |builder, module| {
                    emit::stub(builder, module, abi, helper)
                })
            })?;
            stubs.release = self.add(&emit::stub_signature(), |builder, module| {
                emit::quick_release(builder, module, job, stubs.release)
            })?;
            self.shared = Some((trampoline, stubs));
        }
        self.shared
    }

    /// Gives nothing if the arena is full, after which the backend must not be asked again.
    pub fn compile(&mut self, job: &Job) -> Option<Compiled> {
        let (start, old_bytes) = (Instant::now(), self.bytes);
        let (trampoline, stubs) = self.shared(job)?;
        let mut earlier = std::mem::take(&mut self.versions);
        let analysis = Analysis::new(job, &earlier);
        let peeled = peel::run(&analysis);
        let analysis = peeled
            .as_ref()
            .map_or(analysis, |job| Analysis::new(job, &earlier));
        let mut versions = analysis.reachable();
        let mut functions = HashMap::default();
        for &id in &versions {
            let version = &analysis.versions[id];
            functions.insert(
                id,
                version
                    .compiled
                    .or_else(|| self.declare(&emit::version_signature(version)))?,
            );
        }
        versions.retain(|&id| analysis.versions[id].compiled.is_none());
        let linkage = Linkage {
            analysis: &analysis,
            functions: &functions,
            stubs,
        };
        let mut entries: Vec<(Root, FuncId)> = Vec::new();
        for &version in &versions {
            self.define(functions[&version], |builder, module, exits| {
                emit::version(builder, module, exits, linkage, version)
            })?;
            let root = analysis.versions[version].root;
            if entries.iter().all(|(other, _)| *other != root) {
                let entry = self.add(&emit::entry_signature(), |builder, module| {
                    emit::entry(builder, module, linkage, version)
                })?;
                entries.push((root, entry));
            }
        }
        self.module.finalize_definitions().ok()?;
        let new: Vec<_> = versions
            .iter()
            .map(|id| {
                let version = &analysis.versions[*id];
                (
                    (version.root, version.parameters.clone()),
                    (
                        functions[id],
                        version.results.clone(),
                        version.uses_exchange,
                    ),
                )
            })
            .collect();
        earlier.retain(|(root, _), _| job.attempt == 0 || !job.bodies.contains_key(&root.unit));
        earlier.extend(new);
        self.versions = earlier;
        let address = |id| self.module.get_finalized_function(id).expose_provenance();
        Some(Compiled {
            trampoline: Trampoline(address(trampoline)),
            entries: entries
                .into_iter()
                .map(|(root, id)| (root, Entry(address(id) as u64)))
                .collect(),
            functions: versions.len(),
            bytes: self.bytes - old_bytes,
            time: start.elapsed(),
        })
    }
}

impl Drop for Backend {
    fn drop(&mut self) {
        // SAFETY: the module is not used again. A machine lets go of its backend only together with
        // the units that hold its entries, and never while machine code is running.
        unsafe { ManuallyDrop::take(&mut self.module).free_memory() }
    }
}
