//! From bytecode and inferred types to Cranelift's IR.
//!
//! A version takes its live slots in registers and returns a status, then its results. Everything
//! else reaches it through its *entry*, which takes the slots from the exchange and checks them.

mod calls;
mod cells;
mod counting;
mod dicts;
mod exits;
mod facts;
mod function;
mod intrinsics;
mod numbers;
mod records;
mod texts;
mod values;
mod variables;
mod vectors;
mod writer;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, AbiParam, InstBuilder, Signature, Type};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilder;
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module};
use foldhash::HashMap;

use self::function::Emitter;
use self::values::Operand;
pub use self::writer::Stubs;
use self::writer::Writer;
use super::analysis::{Analysis, Version, VersionId};
use super::job::Job;
use crate::jit::abi::Exit;
use crate::jit::abi::{Abi, Helper};
use crate::value::Types;

/// What the functions of one job know of one another.
#[derive(Clone, Copy)]
pub struct Linkage<'a> {
    pub analysis: &'a Analysis<'a>,
    pub functions: &'a HashMap<VersionId, FuncId>,
    pub stubs: Stubs,
}

fn signature(
    call_conv: CallConv,
    parameters: impl IntoIterator<Item = Type>,
    results: impl IntoIterator<Item = Type>,
) -> Signature {
    let params = parameters.into_iter().map(AbiParam::new).collect();
    Signature {
        params,
        returns: results.into_iter().map(AbiParam::new).collect(),
        call_conv,
    }
}

pub fn version_signature(version: &Version) -> Signature {
    let layout = |types: &Types| Operand::layout(*types).iter().copied();
    let results = version
        .results
        .iter()
        .flatten()
        .filter(|_| !version.uses_exchange)
        .flat_map(layout);
    signature(
        CallConv::Tail,
        version.parameters.iter().flat_map(layout),
        [I64].into_iter().chain(results),
    )
}

#[allow(clippy::vec_box, reason = "machine code holds their addresses")]
pub fn version(
    builder: &mut FunctionBuilder,
    module: &mut JITModule,
    exits: &mut Vec<Box<Exit>>,
    linkage: Linkage,
    id: VersionId,
) {
    let (code, parameters) = Writer::new(builder, module, linkage.analysis.job.abi);
    let mut emitter = Emitter::new(code, linkage, id);
    emitter.emit_body(&parameters);
    emitter.emit_exits(exits);
}

/// The results of a call that has finished.
fn take_results(code: &mut Writer, callee: &Version, returned: &[ir::Value]) -> Vec<Operand> {
    let types = callee.results.iter().flatten().copied();
    if !callee.uses_exchange {
        return Operand::from_parts(types, &returned[1..]);
    }
    types
        .enumerate()
        .map(|(index, types)| code.take_from_exchange(index, types))
        .collect()
}

pub fn entry_signature() -> Signature {
    signature(CallConv::Tail, [], [I64])
}

pub fn entry(
    builder: &mut FunctionBuilder,
    module: &mut JITModule,
    linkage: Linkage,
    id: VersionId,
) {
    let (mut code, _) = Writer::new(builder, module, linkage.analysis.job.abi);
    let (version, body) = (&linkage.analysis.versions[id], linkage.analysis.body(id));
    let slots = || {
        body.steps[body.index_at(version.root.offset)]
            .live
            .iter()
            .zip(&version.parameters)
    };
    let (machine, refused) = (code.machine(), code.cold_block());
    for (slot, &types) in slots() {
        let value = code.load_value(Types::ANY, machine, code.exchange_offset(slot.index()));
        code.check_type(value, types, refused);
    }
    let parameters: Vec<_> = slots()
        .flat_map(|(slot, &types)| code.take_from_exchange(slot.index(), types).parts())
        .collect();
    if version.uses_exchange {
        let function = code.import(linkage.functions[&id]);
        code.ins().return_call(function, &parameters);
    } else {
        let (returned, done) = (code.call(linkage.functions[&id], &parameters), code.block());
        code.branch_if(returned[0], done);
        let results = take_results(&mut code, version, &returned);
        code.give_to_exchange(&results);
        code.jump(done, []);
        code.switch(done);
        code.ins().return_(&returned[..1]);
    }
    code.switch(refused);
    let (unit, offset) = (
        code.int(version.root.unit.0.into()),
        code.int(version.root.offset as i64),
    );
    let status = code.call_helper(code.abi.refuse, unit, offset);
    code.ins().return_(&[status]);
}

pub fn trampoline_signature(module: &JITModule) -> Signature {
    signature(module.isa().default_call_conv(), [I64; 2], [I64])
}

/// Calls an entry from Rust. Cranelift does not preserve the pinned register, which Rust expects.
pub fn trampoline(builder: &mut FunctionBuilder, module: &mut JITModule, abi: &'static Abi) {
    let (mut code, parameters) = Writer::new(builder, module, abi);
    let (outer, signature) = (
        code.machine(),
        code.builder.import_signature(entry_signature()),
    );
    code.ins().set_pinned_reg(parameters[0]);
    let call = code.ins().call_indirect(signature, parameters[1], &[]);
    let status = code.builder.inst_results(call)[0];
    code.ins().set_pinned_reg(outer);
    code.ins().return_(&[status]);
}

/// Frees a short string, a view or the plain nodes of a list, and leaves the rest to the stub `release`,
/// which takes longer to save the registers than this takes altogether.
pub fn quick_release(
    builder: &mut FunctionBuilder,
    module: &mut JITModule,
    job: &Job,
    release: FuncId,
) {
    let (mut code, _) = Writer::new(builder, module, job.abi);
    code.free_list = job.free_list;
    code.free_simply(release);
}

pub fn stub_signature() -> Signature {
    signature(CallConv::PreserveAll, [], [])
}

pub fn stub(
    builder: &mut FunctionBuilder,
    module: &mut JITModule,
    abi: &'static Abi,
    helper: Helper,
) {
    let (mut code, _) = Writer::new(builder, module, abi);
    let machine = code.machine();
    let [first, second] =
        [0, size_of::<u64>()].map(|at| code.load(I64, machine, abi.stub_words + at));
    let (result, machine) = (code.call_helper(helper, first, second), code.machine());
    code.store(result, machine, abi.stub_words);
    code.ins().return_(&[]);
}
