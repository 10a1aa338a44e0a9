//! Joy values in SSA form, in memory and in the exchange.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{self, Block, InstBuilder, MemFlagsData, Type};

use super::writer::Writer;
use crate::value::Types;
use crate::value::{BITS_OFFSET, Tag, Value};

/// A Joy value in registers.
#[derive(Clone, Copy)]
pub struct Operand {
    pub types: Types,
    /// Absent when there is only one type.
    pub tag: Option<ir::Value>,
    /// A float register if the only type is float.
    pub bits: ir::Value,
}

impl Operand {
    pub fn known(tag: Tag, bits: ir::Value) -> Self {
        Self {
            types: Types::of(tag),
            tag: None,
            bits,
        }
    }

    pub fn parts(self) -> impl Iterator<Item = ir::Value> {
        self.tag.into_iter().chain([self.bits])
    }

    /// The registers that a value of these types takes.
    pub fn layout(types: Types) -> &'static [Type] {
        match types.only() {
            Some(Tag::Float) => &[F64],
            Some(_) => &[I64],
            None => &[I64, I64],
        }
    }

    /// Values of these types, from registers in their layouts.
    pub fn from_parts(
        types: impl IntoIterator<Item = Types>,
        mut parts: &[ir::Value],
    ) -> Vec<Self> {
        let one = |types| {
            let own;
            (own, parts) = parts.split_at(Self::layout(types).len());
            Self {
                types,
                tag: (own.len() == 2).then_some(own[0]),
                bits: own[own.len() - 1],
            }
        };
        types.into_iter().map(one).collect()
    }
}

impl Writer<'_, '_> {
    /// A block that takes values of these types, and those values.
    pub fn block_for(
        &mut self,
        types: impl IntoIterator<Item = Types> + Clone,
    ) -> (Block, Vec<Operand>) {
        let block = self.block();
        let layout = types.clone().into_iter().flat_map(Operand::layout);
        let parts: Vec<_> = layout
            .map(|&kind| self.builder.append_block_param(block, kind))
            .collect();
        (block, Operand::from_parts(types, &parts))
    }

    pub fn tag(&mut self, value: Operand) -> ir::Value {
        value
            .tag
            .unwrap_or_else(|| self.int(value.types.only().unwrap_or(Tag::Void) as i64))
    }

    /// The payload in an integer register.
    pub fn raw_bits(&mut self, value: Operand) -> ir::Value {
        if value.types == Types::FLOAT {
            self.ins().bitcast(I64, MemFlagsData::new(), value.bits)
        } else {
            value.bits
        }
    }

    /// The same value in the layout of `types`, among which it is known to be.
    pub fn convert(&mut self, value: Operand, types: Types) -> Operand {
        let bits = match (value.types == Types::FLOAT, types == Types::FLOAT) {
            (false, true) => self.ins().bitcast(F64, MemFlagsData::new(), value.bits),
            (true, false) => self.raw_bits(value),
            _ => value.bits,
        };
        Operand {
            types,
            tag: types.only().is_none().then(|| self.tag(value)),
            bits,
        }
    }

    pub fn convert_all(
        &mut self,
        values: &[Operand],
        types: impl IntoIterator<Item = Types>,
    ) -> Vec<ir::Value> {
        values
            .iter()
            .zip(types)
            .flat_map(|(&value, types)| self.convert(value, types).parts())
            .collect()
    }

    /// Goes to `otherwise` unless the value has one of these types.
    pub fn check_type(&mut self, value: Operand, wanted: Types, otherwise: Block) -> Operand {
        if !value.types.is_within(wanted) {
            let tag = self.tag(value);
            let holds = match (
                (value.types & wanted).only(),
                value.types.without(wanted).only(),
            ) {
                (Some(only), _) => self.is(IntCC::Equal, tag, only as i64),
                (_, Some(excluded)) => self.is(IntCC::NotEqual, tag, excluded as i64),
                _ => {
                    let mask = self.int(wanted.0.into());
                    let shifted = self.ins().ushr(mask, tag);
                    self.ins().band_imm_u(shifted, 1)
                }
            };
            self.branch_unless(holds, otherwise);
        }
        self.convert(
            value,
            if value.types.meets(wanted) {
                value.types & wanted
            } else {
                wanted
            },
        )
    }

    pub fn load_value(&mut self, types: Types, address: ir::Value, offset: usize) -> Operand {
        let tag = types
            .only()
            .is_none()
            .then(|| self.load(I64, address, offset));
        Operand {
            types,
            tag,
            bits: self.load(
                if types == Types::FLOAT { F64 } else { I64 },
                address,
                offset + BITS_OFFSET,
            ),
        }
    }

    pub fn store_value(&mut self, value: Operand, address: ir::Value, offset: usize) {
        let tag = self.tag(value);
        self.store(tag, address, offset);
        self.store(value.bits, address, offset + BITS_OFFSET);
    }

    pub fn exchange_offset(&self, index: usize) -> usize {
        self.abi.exchange + index * size_of::<Value>()
    }

    pub fn give_to_exchange(&mut self, values: &[Operand]) {
        let machine = self.machine();
        values.iter().enumerate().for_each(|(index, &value)| {
            self.store_value(value, machine, self.exchange_offset(index))
        });
    }

    /// Moves a value out of the exchange.
    pub fn take_from_exchange(&mut self, index: usize, types: Types) -> Operand {
        let machine = self.machine();
        let value = self.load_value(types, machine, self.exchange_offset(index));
        if types.meets(Types::COUNTED) {
            let void = self.int(Tag::Void as i64);
            self.store(void, machine, self.exchange_offset(index));
        }
        value
    }
}
