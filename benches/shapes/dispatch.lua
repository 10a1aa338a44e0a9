-- A little machine run by case, values sorted by cond, and mixed data weighed by type.

local floor, abs = math.floor, math.abs
local function execute(value, code)
  if code == 0 then return value + 7
  elseif code == 1 then return value * 3
  elseif code == 2 then return value - 11
  elseif code == 3 then return floor(value / 2)
  elseif code == 4 then return value * value % 9973
  else return abs(value) % 100003 end
end

local function class(value)
  if value < 0 then return 0
  elseif value < 100 then return 1
  elseif value < 1000 then return 2
  elseif value < 10000 then return 3
  else return 4 end
end

-- Lua has no characters, so a string of one byte stands for one.
local function weight(item)
  local kind = type(item)
  if kind == "number" then return item == floor(item) and item * 2 or 1
  elseif kind == "string" then return #item == 1 and item:byte() or #item
  else return #item * 10 end
end

local program = {0, 1, 4, 2, 1, 5, 0, 0, 3, 1, 4, 2, 5}
local things = {3, "x", "heron", {1, 2}, 2.5, 8, "jay", "b"}
local sum = 0
for n = 200000, 1, -1 do
  local value = n
  for i = 1, #program do value = execute(abs(value), abs(program[i])) end
  sum = sum + class(value)
  for i = 1, #things do sum = sum + weight(things[i]) end
end
print(string.format("%d", sum))
