"""What other tools, and habit, call the things in a scenario. These names are never read, only answered."""

from __future__ import annotations

import re

from tripd_swarm.scenario.syntax.document import Node

_KEYS = {
    "radius": "robot_radius footprint footprint_radius body_radius size diameter r",
    "max_speed": "speed max_vel max_velocity max_vel_x max_vel_trans max_speed_xy max_linear_speed v_max "
    "max_linear_vel max_linear_velocity desired_linear_vel vx_max top_speed speed_limit velocity",
    "input_bounds": "max_accel max_acceleration max_acc max_decel max_deceleration acc_lim_x decel_lim_x "
    "max_linear_acceleration accel acceleration acceleration_bounds a_max ax_max",
    "max_turn_rate": "max_angular_velocity max_angular_vel max_angular_speed max_vel_theta max_rot_vel "
    "max_rotational_vel max_yaw_rate max_omega omega_max w_max wz_max",
    "reverse": "allow_reversing allow_reverse can_reverse forward_only min_vel_x vx_min",
    "drive": "kinematics motion_model robot_model_type drive_type holonomic",
    "wheel_separation": "wheel_base track_width wheel_track axle_length wheel_distance",
    "yaw": "theta angle orientation heading initial_yaw",
    "start": "position pos pose initial_pose initial_position x y",
    "center": "centre position pos x y",
    "target": "goal destination",
    "slot": "offset",
    "name": "id namespace ns",
    "command_topic": "cmd_vel cmd_vel_topic",
    "command": "enable_stamped_cmd_vel use_stamped_vel",
    "pose_topic": "odom odom_topic odometry_topic",
    "up_axis": "up y_up z_up up_direction vertical_axis",
    "base_frame": "robot_base_frame base_frame_id base_link",
    "scan_topic": "scan lidar laser lidar_topic laser_topic laser_scan observation_sources",
    "scan_pose": "lidar_pose laser_pose lidar_offset laser_offset scan_offset sensor_pose",
    "unmapped": "crates hidden_obstacles unknown_obstacles",
    "walkers": "people pedestrians humans actors dynamic_obstacles",
    "position_weight": "q state_weight state_cost position_cost",
    "input_weight": "control_weight input_cost control_cost",
    "terminal_weight": "qf qn p terminal terminal_cost final_weight",
    "edge_weights": "edge_weight weights",
    "constraints": "linear_constraints state_constraints input_constraints halfplanes",
    "extensions": "plugins plugin modules hooks",
    "module": "file path script use",
    "options": "params parameters args kwargs config with",
    "position": "state a normal",
    "min": "lower low lb",
    "max": "upper high ub b limit",
    "robots": "agents num_robots n_robots robot_count num_agents count n",
    "shape": "formation formation_type pattern",
    "spacing": "distance separation gap",
    "goal": "target destination goal_pose waypoints",
    "heading": "yaw theta angle orientation",
    "leaders": "leader",
    "edges": "graph topology links neighbors neighbours",
    "arena": "world bounds workspace area",
    "obstacles": "walls",
    "map": "yaml_filename map_file",
    "frame": "frame_id global_frame map_frame world_frame",
    "step": "dt time_step model_dt sample_time ts controller_frequency",
    "horizon": "n time_steps steps prediction_horizon",
    "margin": "inflation_radius safety_margin safety_distance clearance footprint_padding",
    "reaction_time": "cmd_vel_timeout",
}
_VALUES = {
    "differential": "diff diff_drive differential_drive unicycle skid_steer tank nonholonomic",
    "holonomic": "omni omnidirectional mecanum",
    "arrow": "triangle v vee wedge chevron",
    "grid": "square rectangle box",
    "circle": "ring polygon",
    "line": "row abreast",
    "column": "file convoy",
    "chain": "line path",
    "complete": "full all mesh",
    "odometry": "odom",
    "pose": "mocap vicon optitrack vrpn pose_stamped",
}
_FILES = {
    "ros__parameters": "a ROS parameter file",
    "launch": "a ROS launch file",
    "Visualization Manager": "an RViz configuration",
}


def keys_meant(name: str) -> list[str]:
    return _ours(name, _KEYS)


def values_meant(word: str) -> list[str]:
    return _ours(word, _VALUES)


def _ours(word: str, names: dict[str, str]) -> list[str]:
    """Case and word breaks do not count, so that maxSpeed is max_speed."""
    bare = re.sub("[-_ ]", "", word.lower())
    return [ours for ours, theirs in names.items() if bare in f"{ours} {theirs}".replace("_", "").split()]


def other_file(node: Node) -> str:
    """What kind of file this is, if it bears another tool's mark."""
    if not isinstance(node.value, dict):
        return ""
    found = (_FILES.get(key) or other_file(inner) for key, inner in node.value.items())
    return next(filter(None, found), "")
