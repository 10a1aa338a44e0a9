-- Digits and prime factors left on an explicit stack, then gathered.

local floor = math.floor
local stack, top = {}, 0
local function push(x) top = top + 1; stack[top] = x end

local function digits(n)
  while n >= 10 do push(n % 10); n = floor(n / 10) end
  push(n)
end

local function factors(n, d)
  if n < d * d then return push(n) end
  if n % d == 0 then push(d); return factors(floor(n / d), d) end
  return factors(n, d + 1)
end

local function gather()
  local sum = 0
  while stack[top] >= 0 do sum = sum + stack[top]; top = top - 1 end
  top = top - 1
  return sum
end

local sum = 0
for n = 1000000, 1, -1 do push(-1); digits(n); sum = sum + gather() end
print(string.format("%d", sum))
sum = 0
for n = 100000, 2, -1 do push(-1); factors(n, 2); sum = sum + gather() end
print(string.format("%d", sum))
