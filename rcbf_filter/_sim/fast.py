"""Fly the supervisor against the simulated world, without ROS and as fast as it goes."""

from collections.abc import Generator

from rcbf_filter._settings import Settings
from rcbf_filter._sim.turning import world_for
from rcbf_filter._sim.world import Row, Sample
from rcbf_filter._supervisor.driver import Driver
from rcbf_filter._supervisor.events import (
    Altitude,
    Attitude,
    AttitudeCommand,
    Command,
    Event,
    Output,
    Position,
    RatesCommand,
    SideVelocity,
    Velocity,
)
from rcbf_filter._supervisor.supervisor import Supervisor


def events_of(sample: Sample) -> list[Event]:
    state: list[Event] = [
        Altitude(sample.altitude),
        Velocity(sample.velocity),
        Attitude(sample.attitude),
    ]
    if sample.sideways:
        position, velocity = sample.sideways
        state += Position(position.real, position.imag), SideVelocity(velocity.real, velocity.imag)
    if sample.target:
        state.append(AttitudeCommand(sample.target))
    elif sample.rates:
        state.append(RatesCommand(sample.rates))
    return state if sample.nominal is None else [*state, Command(sample.nominal)]


def fly_fast(settings: Settings) -> Generator[Row, None, None]:
    world = world_for(settings)

    def actuate(_time_ns: int, _event: Event, output: Output | None) -> None:
        if output:
            world.steer(output.attitude, output.rates)
        if output and output.thrust is not None:
            world.actuate(output.thrust)

    driver = Driver(Supervisor(settings), actuate) if settings["sim.filter"] else None
    while not world.is_over:
        sample = world.sense()
        if driver:
            for event in events_of(sample):
                driver.feed(sample.time_ns, event)
        elif sample.nominal is not None:
            world.steer(sample.target, sample.rates)
            world.actuate(sample.nominal)
        yield world.advance()
