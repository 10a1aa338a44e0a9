local seed = 1
local function random(n)
  seed = seed * 48271 % 2147483647
  return seed % n
end

local world = {}
for i = 1, 1000 do
  world[i] = { x = random(1000) * 1.0, y = random(1000) * 1.0, vx = random(21) - 10.0, vy = random(21) - 10.0, life = random(100) }
end
for _ = 1, 1500 do
  for _, it in ipairs(world) do
    it.x, it.y = it.x + it.vx, it.y + it.vy
    if it.y < 0 then it.vy, it.y = it.vy * -0.9, 0.0 else it.vy = it.vy - 0.1 end
    if it.life == 0 then it.life, it.x = 100, 500.0 else it.life = it.life - 1 end
  end
end
local sum = 0
for _, it in ipairs(world) do sum = sum + it.x end
print(math.floor(sum))
