"""ROS 2 nodes for the tests. `nodes.py ROLE [FAULT]` prints its own counts as JSON: on SIGUSR1, and when SIGINT ends it."""
import array
import collections
import json
import signal
import sys
import time

import rclpy
from example_interfaces.action import Fibonacci
from example_interfaces.srv import AddTwoInts
from geometry_msgs.msg import Twist
from rclpy.action import ActionClient, ActionServer
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from sensor_msgs.msg import Image, LaserScan
from std_msgs.msg import String

counts = collections.Counter()
signals = set()
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
CALLS = 8
GOALS = 2
FEEDBACKS = 9


def say(event, **fields):
    print(json.dumps({'event': event, **fields}), flush=True)


def publish(node, topic, message, hertz, qos=10):
    """Publishes from the first match on, so that every sample has a reader."""
    publisher = node.create_publisher(type(message), topic, qos)

    def tick():
        if publisher.get_subscription_count() > 0:
            publisher.publish(message)
            counts['wrote ' + topic] += 1
    node.create_timer(1 / hertz, tick)


def subscribe(node, topic, kind, qos=10):
    node.create_subscription(kind, topic, lambda _: counts.update(['read ' + topic]), qos)


def robot(fault):
    """Two nodes in one process, as in a component container. With `block`, SIGUSR2 blocks their executor."""
    lidar = rclpy.create_node('lidar', namespace='robot1')
    base = rclpy.create_node('base', namespace='robot1')
    publish(lidar, 'scan', LaserScan(range_max=30.0, ranges=[1.5] * 360), 10, qos_profile_sensor_data)
    publish(base, 'odom', Twist(), 20)
    publish(base, 'state', String(data='ready'), 5)
    base.create_publisher(String, 'description', LATCHED).publish(String(data='a robot'))
    subscribe(base, 'cmd_vel', Twist)

    def add(request, response):
        counts['served'] += 1
        response.sum = request.a + request.b
        return response
    base.create_service(AddTwoInts, 'add', add)

    def follow(goal):
        for step in range(FEEDBACKS):
            goal.publish_feedback(Fibonacci.Feedback(sequence=[step]))
            counts['feedback sent'] += 1
        goal.succeed()
        return Fibonacci.Result()
    base.action = ActionServer(base, Fibonacci, 'follow_path', follow)

    def block():
        while fault == 'block' and signal.SIGUSR2 in signals and signal.SIGINT not in signals:
            time.sleep(0.1)
    base.create_timer(0.1, block)
    return [lidar, base]


def navigator(fault):
    """Uses all that the robot has. Its calls and goals begin at SIGUSR2. With `typo`, it misspells a topic and a service."""
    node = rclpy.create_node('navigator', namespace='robot1')
    subscribe(node, 'scan', LaserScan, qos_profile_sensor_data)
    subscribe(node, 'odom', Twist)
    subscribe(node, 'state', String)
    subscribe(node, 'description', String, LATCHED)
    publish(node, 'cmd_vell' if fault == 'typo' else 'cmd_vel', Twist(), 10)
    client = node.create_client(AddTwoInts, 'absent' if fault == 'typo' else 'add')
    action = ActionClient(node, Fibonacci, 'follow_path')

    def on_accepted(future):
        future.result().get_result_async().add_done_callback(lambda _: counts.update(['results']))

    def call():
        if signal.SIGUSR2 not in signals or not client.service_is_ready() or not action.server_is_ready():
            return
        if counts['calls'] < CALLS or not counts['answers']:
            counts['calls'] += 1
            client.call_async(AddTwoInts.Request(a=2, b=3)).add_done_callback(lambda _: counts.update(['answers']))
        if counts['goals'] < GOALS and counts['goals'] == counts['results']:
            counts['goals'] += 1
            action.send_goal_async(Fibonacci.Goal(order=3), lambda _: counts.update(['feedback read'])).add_done_callback(on_accepted)
    node.create_timer(0.25, call)
    return [node]


def camera(_):
    """Images of 2.6 MB at 30 Hz."""
    node = rclpy.create_node('camera')
    image = Image(height=720, width=1200, step=3600, encoding='rgb8')
    image.data = array.array('B', bytes(720 * 3600))
    publish(node, 'image', image, 30)
    return [node]


def main():
    for number in signal.SIGINT, signal.SIGUSR1, signal.SIGUSR2:
        signal.signal(number, lambda received, _: signals.add(received))
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    roles = {'robot': robot, 'navigator': navigator, 'camera': camera}
    nodes = roles[sys.argv[1]](sys.argv[2] if len(sys.argv) > 2 else None)
    executor = SingleThreadedExecutor()
    for node in nodes:
        executor.add_node(node)
    say('ready')
    while signal.SIGINT not in signals:
        executor.spin_once(timeout_sec=0.1)
        if signal.SIGUSR1 in signals:
            signals.discard(signal.SIGUSR1)
            say('progress', counts=counts, seconds=time.monotonic())
    say('summary', counts=counts, seconds=time.monotonic())
    for node in nodes:
        node.destroy_node()
    rclpy.shutdown()


main()
