# Makes the calls on standard input with the real gem, and prints what each gave.

require "json"
require "redis"
require "rollout"

User = Struct.new(:id, :email)
ObjectId = Struct.new(:hex) { def to_s = hex }

def revive(value)
  return value.map { |item| revive(item) } if value.is_a?(Array)
  return value unless value.is_a?(Hash)
  return ObjectId.new(value["hex"]) if value.key?("hex")

  value.key?("id") ? User.new(revive(value["id"]), value["email"]) : value
end

def plain(value)
  case value
  when Array then value.map { |item| plain(item) }
  when Rollout::Feature then { name: value.name, **value.to_hash }
  when Rollout::Logging::Event then { feature: value.feature, name: value.name, data: value.data }
  else value
  end
end

given = JSON.parse($stdin.read)
options = JSON.parse(given["options"].to_json, symbolize_names: true)
rollout = Rollout.new(Redis.new(url: given["url"]), options.merge(logging: { global: true, history_length: 10_000 }))
heard = []
rollout.add_observer(->(*update) { heard << plain(update) }, :call)

answers = given["calls"].each_with_index.map do |(verb, *arguments), index|
  first, *rest = arguments = revive(arguments)
  # The gem keeps only the last of two equal events, so each gets a context of its own.
  rollout.logging.with_context(index: index) do
    case verb
    when "define_group"
      rollout.define_group(first) { |user| (user.is_a?(User) ? user.id : user).to_s.end_with?(*rest) } && nil
    when "with_feature"
      rollout.with_feature(first) { |feature| rest.each { |step| feature.public_send(*step) } } && nil
    when "events", "global_events" then plain(rollout.logging.public_send(verb, *arguments))
    when "heard" then heard.slice!(0..)
    else plain(rollout.public_send(verb, *arguments))
    end
  end
end
puts JSON.generate(answers)
