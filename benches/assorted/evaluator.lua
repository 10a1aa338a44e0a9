local seed = 31
local function random(n)
  seed = seed * 48271 % 2147483647
  return seed % n
end

local NAMES, KINDS = { "x", "y", "z" }, { "add", "multiply", "subtract", "greater" }

local function tree(depth)
  if depth > 0 then
    local kind = KINDS[random(4) + 1]
    local left = tree(depth - 1)
    return { kind = kind, left = left, right = tree(depth - 1) }
  end
  if random(2) == 0 then return { kind = "number", value = random(100) } end
  return { kind = "variable", name = NAMES[random(3) + 1] }
end

local function value(node, scope)
  local kind = node.kind
  if kind == "number" then return node.value end
  if kind == "variable" then return scope[node.name] end
  local left, right = value(node.left, scope), value(node.right, scope)
  if kind == "add" then return (left + right) % 10007 end
  if kind == "multiply" then return left * right % 10007 end
  if kind == "subtract" then return math.abs(left - right) end
  return math.max(left, right)
end

local root, hash = tree(10), 0
for i = 0, 1499 do hash = (hash * 31 + value(root, { x = i, y = i * 7 % 101, z = 3 })) % 1000000007 end
print(string.format("%d", hash))
