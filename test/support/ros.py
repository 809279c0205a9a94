"""A real filter_node in its own process, and a node of ours that talks to it over DDS."""

import itertools
import os
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.signals import SignalHandlerOptions
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from rcbf_filter._ros.process import NodeProcess, python_running
from rcbf_filter._ros.receipts import Receipts
from support.patient_node import PATIENCE_S
from support.reference import REPO

_RETRY_S = 1.0
_numbers = itertools.count()


def finished_bag(folder):
    """The process that writes it may outlast the node on a busy computer."""
    deadline = time.monotonic() + PATIENCE_S
    while not (found := list(folder.glob("*/metadata.yaml"))):
        assert time.monotonic() < deadline, f"no bag was closed in {folder}"
        time.sleep(0.05)
    return found[0].parent


class Rig(ExitStack):
    """On simulated time the node is that of patient_node.py, which no busy computer upsets.

    A test of what that changes asks for the node `as_shipped`. With `sim.publish_clock` the
    shipped node is patient by itself.
    """

    def __init__(self, settings, sim_time=True, environment=None, as_shipped=False):
        super().__init__()
        self.namespace = f"/vehicle_{os.getpid()}_{next(_numbers)}"
        path = Path(self.enter_context(tempfile.TemporaryDirectory())) / "settings.yaml"
        path.write_text(settings.to_yaml())
        arguments = ["--params-file", str(path), "-r", f"__ns:={self.namespace}"]
        arguments += ["-p", f"use_sim_time:={sim_time}", "-r", "/clock:=clock"]
        with pytest.MonkeyPatch.context() as patch:
            if sim_time and not (as_shipped or settings["sim.publish_clock"]):
                command = python_running("support.patient_node", "main")
                command[-1] = f"import sys; sys.path.append({str(REPO / 'test')!r}); {command[-1]}"
                patch.setattr("rcbf_filter._ros.process.python_running", lambda *_: command)
            self.filter = self.enter_context(
                NodeProcess("filter_node", arguments, {**os.environ, **(environment or {})})
            )
        self.callback(self._let_the_node_end)
        context = rclpy.Context()
        rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
        self.callback(context.try_shutdown)
        self.node = rclpy.create_node("rig", namespace=self.namespace, context=context)
        self.callback(self.node.destroy_node)
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(self.node)
        self.callback(self._executor.shutdown)
        self._publishers, self._subscriptions, self._clients = {}, [], {}
        self._receipts = None
        self._diagnostics = self.listen(DiagnosticArray, "/diagnostics")
        self._sim_time = sim_time
        if sim_time:
            self.publisher(Clock, "clock")

    def _let_the_node_end(self):
        """NodeProcess would kill it sooner than a busy computer can close its bag."""
        self.filter.process.terminate()
        self.filter.process.wait(2 * PATIENCE_S)

    def wait(self, condition, what="the condition", each_turn=None):
        deadline = time.monotonic() + PATIENCE_S
        while not (result := condition()):
            assert time.monotonic() < deadline, f"timed out on {what}\n{self.filter.log()}"
            assert self.filter.process.poll() in (None, 0), self.filter.log()
            if each_turn:
                each_turn()
            self._executor.spin_once(timeout_sec=0.02)
        return result

    def publisher(self, kind, topic):
        if topic not in self._publishers:
            qos = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)
            self._publishers[topic] = self.node.create_publisher(kind, topic, qos)
        return self._publishers[topic]

    def listen(self, kind, topic, qos=1000):
        received = []
        self._subscriptions.append(self.node.create_subscription(kind, topic, received.append, qos))
        return received

    def connect(self):
        """Wait until both sides know each other."""
        publishers = self._publishers.values()
        self.wait(lambda: all(p.get_subscription_count() for p in publishers), "discovery")
        self.wait(lambda: self.statuses, "the first diagnostics")
        self._introduce()

    def _introduce(self):
        """Wait until the node knows every endpoint of ours, or it would drop what is for them."""
        if self._receipts:
            self.node.destroy_client(self._receipts.client)
        self._receipts = receipts = Receipts(self.node, "rcbf_filter")
        self.wait(receipts.client.service_is_ready, "the node's services")
        asked = {}

        def ask_now_and_then():
            if time.monotonic() > max(asked, default=-_RETRY_S) + _RETRY_S:
                asked[time.monotonic()] = receipts.ask()

        self.wait(lambda: any(a.done() for a in asked.values()), "a receipt", ask_now_and_then)

    def call(self, kind, name, request):
        if name not in self._clients:
            self._clients[name] = self.node.create_client(kind, f"rcbf_filter/{name}")
            self._introduce()
        client = self._clients[name]
        self.wait(client.service_is_ready, name)
        answer = client.call_async(request)
        self.wait(answer.done, name)
        return answer.result()

    def settle(self, rounds=3):
        """Wait until the node has handled what we sent, and the timers that it set off."""
        if not self._receipts:
            self._introduce()
        self.wait(self._receipts.ask(rounds).done, "a receipt")

    def await_answer(self, has_answer):
        """Cheaper than `settle`, as the answer stands for all but the last round."""
        self.wait(has_answer, "an answer")
        self.settle(rounds=1)

    def trigger(self, name):
        return self.call(Trigger, name, Trigger.Request())

    def set_parameters(self, values):
        parameters = [Parameter(k, value=v).to_parameter_msg() for k, v in values.items()]
        request = SetParametersAtomically.Request(parameters=parameters)
        return self.call(SetParametersAtomically, "set_parameters_atomically", request).result

    def send(self, topic, message):
        self.publisher(type(message), topic).publish(message)

    def set_time(self, time_ns):
        if self._sim_time:
            self.send("clock", Clock(clock=Time(nanoseconds=time_ns).to_msg()))

    @property
    def statuses(self):
        name = f"{self.namespace}/rcbf_filter"
        return [s for array in self._diagnostics for s in array.status if s.name == name]

    def status(self, key, each_turn=None):
        """The text of a named status, once it has appeared on /diagnostics."""

        def texts():
            return [item.value for s in self.statuses for item in s.values if item.key == key]

        return self.wait(texts, f"the status {key}", each_turn)[-1]

    def log_lines(self, label):
        return [line for line in self.filter.log().splitlines() if f": {label}:" in line]
