local code = {
  [0] = { "push", 0 }, { "store", 0 }, { "push", 0 }, { "store", 1 },
  { "load", 1 }, { "load", 0 }, { "load", 0 }, { "mul" }, { "push", 7 }, { "mod" }, { "add" }, { "store", 1 },
  { "load", 0 }, { "push", 1 }, { "add" }, { "store", 0 }, { "load", 0 }, { "push", 600000 }, { "less" }, { "jump", 4 }, { "halt" },
}

local counter, memory, stack, top = 0, {}, {}, 0
while counter >= 0 do
  local opcode, operand = code[counter][1], code[counter][2]
  counter = counter + 1
  if opcode == "push" then top = top + 1; stack[top] = operand
  elseif opcode == "load" then top = top + 1; stack[top] = memory[operand]
  elseif opcode == "store" then memory[operand] = stack[top]; top = top - 1
  elseif opcode == "add" then top = top - 1; stack[top] = stack[top] + stack[top + 1]
  elseif opcode == "mul" then top = top - 1; stack[top] = stack[top] * stack[top + 1]
  elseif opcode == "mod" then top = top - 1; stack[top] = stack[top] % stack[top + 1]
  elseif opcode == "less" then top = top - 1; stack[top] = stack[top] < stack[top + 1]
  elseif opcode == "jump" then
    if stack[top] then counter = operand end
    top = top - 1
  else counter = -1 end
end
print(memory[1])
