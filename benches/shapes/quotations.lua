-- Functions that are only known at run time, taken from a table and passed on as arguments.

local floor = math.floor
local steps = {
  function(x) return x * 3 end,
  function(x) return x + 7 end,
  function(x) return x * x % 1009 end,
  function(x) return floor(x / 2) end,
  function(x) return x * 5 + 1 end,
}
local tests = {
  function(x) return x % 2 == 0 end,
  function(x) return x % 3 == 0 end,
  function(x) return x > 500 end,
}

local function total(list, step, test)
  local mapped, kept, sum = {}, {}, 0
  for i = 1, #list do mapped[i] = step(list[i]) end
  for i = 1, #mapped do if test(mapped[i]) then kept[#kept + 1] = mapped[i] end end
  for i = 1, #kept do sum = sum + kept[i] end
  return sum
end

local numbers = {12, 345, 67, 890, 123, 45, 678, 901, 234, 56, 789, 10, 111, 213, 141, 516}
local sum = 0
for n = 150000, 1, -1 do sum = sum + total(numbers, steps[n % 5 + 1], tests[n % 3 + 1]) end
print(string.format("%d", sum))

local x = 1
for _ = 1, 500000 do
  for i = 1, #steps do x = steps[i](x) end
  x = x % 10007
end
print(string.format("%d", x))
