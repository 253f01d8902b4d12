
/*!40101 SET @OLD_CHARACTER_SET_CLIENT=@@CHARACTER_SET_CLIENT */;
/*!40101 SET @OLD_CHARACTER_SET_RESULTS=@@CHARACTER_SET_RESULTS */;
/*!40101 SET @OLD_COLLATION_CONNECTION=@@COLLATION_CONNECTION */;
/*!40101 SET NAMES utf8mb4 */;
/*!40103 SET @OLD_TIME_ZONE=@@TIME_ZONE */;
/*!40103 SET TIME_ZONE='+00:00' */;
/*!40014 SET @OLD_UNIQUE_CHECKS=@@UNIQUE_CHECKS, UNIQUE_CHECKS=0 */;
/*!40014 SET @OLD_FOREIGN_KEY_CHECKS=@@FOREIGN_KEY_CHECKS, FOREIGN_KEY_CHECKS=0 */;
/*!40101 SET @OLD_SQL_MODE=@@SQL_MODE, SQL_MODE='NO_AUTO_VALUE_ON_ZERO' */;
/*!40111 SET @OLD_SQL_NOTES=@@SQL_NOTES, SQL_NOTES=0 */;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `auth_event` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `at` datetime(3) NOT NULL,
  `name` varchar(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin NOT NULL,
  `user` bigint(20) DEFAULT NULL,
  `actor` bigint(20) DEFAULT NULL,
  `address` varchar(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin DEFAULT NULL,
  `detail` varchar(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin DEFAULT NULL,
  PRIMARY KEY (`id`),
  KEY `auth_event_at_ix_977eb6a8` (`at`),
  KEY `auth_event_user_ix_61147b18` (`user`)
) ENGINE=InnoDB AUTO_INCREMENT=21 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `auth_event` VALUES
(1,'2030-01-01 12:00:00.000','registered',1,NULL,NULL,NULL),
(2,'2030-01-01 12:00:00.000','registered',2,NULL,NULL,NULL),
(3,'2030-01-01 12:00:00.000','registered',3,NULL,NULL,NULL),
(4,'2030-01-01 12:00:00.000','registered',4,NULL,NULL,NULL),
(5,'2030-01-01 12:00:00.000','registered',5,NULL,NULL,NULL),
(6,'2030-01-01 12:00:00.000','registered',6,NULL,NULL,NULL),
(7,'2030-01-01 12:00:00.000','membership added',1,NULL,NULL,'editors'),
(8,'2030-01-01 12:00:00.000','permission added',NULL,NULL,NULL,'edit note for editors'),
(9,'2030-01-01 12:00:00.000','permission added',2,NULL,NULL,'edit note 1'),
(10,'2030-01-01 12:00:00.000','permission added',1,NULL,NULL,'impersonate auth_user'),
(11,'2030-01-01 12:00:00.000','signed up',7,NULL,NULL,NULL),
(12,'2030-01-01 12:00:00.000','reset requested',2,NULL,NULL,NULL),
(13,'2030-01-01 12:00:00.000','invited',NULL,NULL,NULL,'guest@example.org'),
(14,'2030-01-01 12:00:00.000','second factor added',3,NULL,NULL,NULL),
(15,'2030-01-01 12:00:00.000','login failed',4,NULL,NULL,NULL),
(16,'2030-01-01 12:00:00.000','login failed',4,NULL,NULL,NULL),
(17,'2030-01-01 12:00:00.000','logged in',1,1,NULL,NULL),
(18,'2030-01-01 12:00:00.000','logged in',1,1,NULL,NULL),
(19,'2030-01-01 12:00:00.000','impersonation began',2,1,NULL,NULL),
(20,'2030-01-01 12:00:00.000','token created',1,NULL,NULL,'script');
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `auth_factor` (
  `user` bigint(20) NOT NULL,
  `secret` varchar(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin NOT NULL,
  `lastStep` bigint(20) NOT NULL,
  PRIMARY KEY (`user`),
  CONSTRAINT `auth_factor_user_fk_2a21ea23` FOREIGN KEY (`user`) REFERENCES `auth_user` (`id`) ON DELETE CASCADE
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `auth_factor` VALUES
(3,'4X2BT3IV4NKFAIUV2S2UWNE5WLX22FOZ',63116640);
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `auth_group` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `name` varchar(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin NOT NULL,
  `description` varchar(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin DEFAULT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `auth_group_name_uq_17adc143` (`name`)
) ENGINE=InnoDB AUTO_INCREMENT=2 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `auth_group` VALUES
(1,'editors','They edit');
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `auth_membership` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `user` bigint(20) NOT NULL,
  `group` bigint(20) NOT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `auth_membership_user_group_uq_64aab14f` (`user`,`group`),
  KEY `auth_membership_group_ix_0cc7e161` (`group`),
  CONSTRAINT `auth_membership_group_fk_3dcdbb3f` FOREIGN KEY (`group`) REFERENCES `auth_group` (`id`) ON DELETE CASCADE,
  CONSTRAINT `auth_membership_user_fk_5709d46c` FOREIGN KEY (`user`) REFERENCES `auth_user` (`id`) ON DELETE CASCADE
) ENGINE=InnoDB AUTO_INCREMENT=2 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `auth_membership` VALUES
(1,1,1);
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `auth_permission` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `name` varchar(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin NOT NULL,
  `group` bigint(20) DEFAULT NULL,
  `user` bigint(20) DEFAULT NULL,
  `table` varchar(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin DEFAULT NULL,
  `record` bigint(20) DEFAULT NULL,
  PRIMARY KEY (`id`),
  KEY `auth_permission_name_table_record_ix_1dbd1740` (`name`,`table`,`record`),
  KEY `auth_permission_group_ix_238978fb` (`group`),
  KEY `auth_permission_user_ix_4c2f5ac3` (`user`),
  CONSTRAINT `auth_permission_group_fk_23ad1835` FOREIGN KEY (`group`) REFERENCES `auth_group` (`id`) ON DELETE CASCADE,
  CONSTRAINT `auth_permission_user_fk_44341770` FOREIGN KEY (`user`) REFERENCES `auth_user` (`id`) ON DELETE CASCADE
) ENGINE=InnoDB AUTO_INCREMENT=4 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `auth_permission` VALUES
(1,'edit',1,NULL,'note',NULL),
(2,'edit',NULL,2,'note',1),
(3,'impersonate',NULL,1,'auth_user',NULL);
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `auth_token` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `kind` varchar(20) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin NOT NULL,
  `user` bigint(20) DEFAULT NULL,
  `name` varchar(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin DEFAULT NULL,
  `hash` varchar(64) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin NOT NULL,
  `stamp` varchar(40) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin DEFAULT NULL,
  `createdAt` datetime(3) DEFAULT NULL,
  `expiresAt` datetime(3) DEFAULT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `auth_token_hash_uq_892696d7` (`hash`),
  KEY `auth_token_expiresAt_ix_123e02d3` (`expiresAt`),
  KEY `auth_token_user_ix_f272d499` (`user`),
  CONSTRAINT `auth_token_user_fk_57931d1b` FOREIGN KEY (`user`) REFERENCES `auth_user` (`id`) ON DELETE CASCADE
) ENGINE=InnoDB AUTO_INCREMENT=16 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `auth_token` VALUES
(1,'verify',7,NULL,'QkkrOnVf18nPPv5BE7DqcDHeZh7a2uDKdz5PPAlul-g','zg4sp5zlpoh-SmInYzwxKg','2030-01-01 12:00:00.000','2030-01-02 12:00:00.000'),
(2,'reset',2,NULL,'ihX1RHXIgfu-sjIQFTkU1C_rP2LO--Vn-Xm9TyrLx0Q','vLPwnm_8e_i-I6BuN_4fOw','2030-01-01 12:00:00.000','2030-01-01 13:00:00.000'),
(3,'invite',NULL,'guest@example.org','TDiPJUKEtCbnu5WVzHSCCli9T17GVLc-3-0ecW1XvQ0',NULL,'2030-01-01 12:00:00.000','2030-01-08 12:00:00.000'),
(4,'recovery',3,NULL,'M6dszrHCpO6fZdOTYv-TkjwRsNYGzaIxVQJ_e9qQ6nc',NULL,'2030-01-01 12:00:00.000',NULL),
(5,'recovery',3,NULL,'DjWxB9pj-tHfGPu_Oj2CAd4RNYiSnXFu8lv60xWQaJM',NULL,'2030-01-01 12:00:00.000',NULL),
(6,'recovery',3,NULL,'6LNP1IeRWl65yttmsM5PVQu7XUPLQjUqsOQaaFzch2g',NULL,'2030-01-01 12:00:00.000',NULL),
(7,'recovery',3,NULL,'pWVSEjFU2kwIfq_UPJbJoLTt-ZUxfGTSiMDwmvHxz70',NULL,'2030-01-01 12:00:00.000',NULL),
(8,'recovery',3,NULL,'9obmo0s3P4x-nKPE-rp6u6M16Hsa-OLbZqU6t9ICasU',NULL,'2030-01-01 12:00:00.000',NULL),
(9,'recovery',3,NULL,'DHmeu0BilxRx0uh2R2FXKchXgC_qJ8nK5oppMNvOllo',NULL,'2030-01-01 12:00:00.000',NULL),
(10,'recovery',3,NULL,'1YRyP73TkZw0VM-m14xBiSCgd_ld-Ce3b49cmWOOKTY',NULL,'2030-01-01 12:00:00.000',NULL),
(11,'recovery',3,NULL,'bE7xLb2pdpRpSgPpvS3pL8Upm3QyNbvf2godbqJs-ik',NULL,'2030-01-01 12:00:00.000',NULL),
(12,'recovery',3,NULL,'LB1zrNhodKsuZydoW0ZbxKOO_dNH8LzUYVwLFuJfAEY',NULL,'2030-01-01 12:00:00.000',NULL),
(13,'recovery',3,NULL,'sgV09Llr82aWr6d-e1kUMjPZEEx8z-RXMfvCQZ_qcag',NULL,'2030-01-01 12:00:00.000',NULL),
(14,'api',1,'script','X-ps4PhY5tu_1CMkDcimD1LcGI8CJIpJzY3GJhSs9h0','BU4SNEqEzmY1741ogsnhfQ','2030-01-01 12:00:00.000',NULL),
(15,'refresh',1,NULL,'Y-KmclMYffMkKOOVWsn5Ytzj0DKgBttaip3nyFES3ak','BU4SNEqEzmY1741ogsnhfQ','2030-01-01 12:00:00.000','2030-01-31 12:00:00.000');
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `auth_user` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `email` varchar(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin NOT NULL,
  `username` varchar(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin DEFAULT NULL,
  `password` varchar(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin DEFAULT NULL,
  `status` varchar(20) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin NOT NULL DEFAULT 'active',
  `stamp` varchar(40) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin NOT NULL,
  `createdAt` datetime(3) DEFAULT NULL,
  `name` varchar(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin DEFAULT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `auth_user_email_uq_16702bee` (`email`),
  UNIQUE KEY `auth_user_username_uq_acffacae` (`username`)
) ENGINE=InnoDB AUTO_INCREMENT=8 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `auth_user` VALUES
(1,'ada@example.org','ada','$scrypt$ln=15,r=8,p=3$6FQuvtnxFoKqYCGzVnW3ZQ$u0Nn0bK+T8anHl45/0YKVF3XJXOCkbhD2jlKP8CsG/s','active','BU4SNEqEzmY1741ogsnhfQ','2030-01-01 12:00:00.000','ada'),
(2,'bob@example.org','bob','$scrypt$ln=15,r=8,p=3$cdb/AzlcNg8WXvp17zXzRQ$KKje/cDEhxDlaJvQI5LZ8YuJENlhRBV6jeehmyXxl1k','active','vLPwnm_8e_i-I6BuN_4fOw','2030-01-01 12:00:00.000','bob'),
(3,'two@example.org','two','$scrypt$ln=15,r=8,p=3$1r1SqIU8Yg2/JqXOhS6iiw$/G4nvSN7UXhn59d30UXQqDGJtz59YV7V872ae4PksMI','active','N3zOEtJ7S7yq8ISVjfozrg','2030-01-01 12:00:00.000','two'),
(4,'guessed@example.org','guessed','$scrypt$ln=15,r=8,p=3$YdR5WsPZwVx/hNm5qTkcEg$lzT/izEAQpPAPCQZDK2sDu06UjXzMCAc19RTGp+sG4g','active','u5Fj5k_p4Oq3hC6MeWMzAw','2030-01-01 12:00:00.000','guessed'),
(5,'pending@example.org','pending','$scrypt$ln=15,r=8,p=3$d8vo8X5YusrrJ+mH465EEw$Cl8gL7aJ3Kt3btfpYXqnyAmKIiiKYmvp1Gg8qYt+e0E','pending','_e_WHYRPV5S9Ohr-86dBeg','2030-01-01 12:00:00.000','pending'),
(6,'blocked@example.org','blocked','$scrypt$ln=15,r=8,p=3$i4l3sdQxPXncWdT8pwQNpg$kzHe/mZkFX9x0dqQwRiYVLfpta5aXp2kDQzLordB4xo','blocked','q09Gb-8obBxcXVG9BflCHg','2030-01-01 12:00:00.000','blocked'),
(7,'new@example.org','new','$scrypt$ln=15,r=8,p=3$uY9tqdZLbNTE+zbGCuydeA$MtSg+xSjidT9qh9JI0+lxjVK0wZOF6QD6zw1Ypr2Eho','unverified','zg4sp5zlpoh-SmInYzwxKg','2030-01-01 12:00:00.000','new');
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `bottle_store` (
  `key` varchar(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin NOT NULL,
  `value` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin NOT NULL,
  `expires` bigint(20) NOT NULL,
  PRIMARY KEY (`key`),
  KEY `bottle_store_expires_ix_ca1e3616` (`expires`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `bottle_store` VALUES
('auth:Ok9pQnVm9R8LRqi_FC93qkiV8ZZmhqnbArKeB-rt3G4','1',1893500100000),
('auth:dyIK0Bq6agPJDXaujwopUPrcHIKugXUGVkLZ4i2LhbY','2',1893500100000),
('cache:route:/news?page=2%0020uYYsBO7ZoQrGhJqmkoa9X5kgh4-vUiciZ4ktu389q18','c1.{\"vary\":[\"array\",[\"x-edition\"]],\"variant\":\"pnDmpqYNq2yVjpNBfqawPctLnXs5xIqKq7GQ8y6LdCs\",\"work\":\"c1.{\\\"body\\\":{\\\"headline\\\":\\\"Stored\\\"},\\\"own\\\":[\\\"undefined\\\"],\\\"removed\\\":[\\\"array\\\",[]],\\\"added\\\":[\\\"array\\\",[[\\\"array\\\",[\\\"x-edition\\\",\\\"late\\\"]]]]}\"}',1893502800000),
('cache:value:a%0020b%0025é%d83d%de00','c1.{\"at\":[\"date\",\"5\"],\"big\":[\"bigint\",\"1180591620717411303424\"],\"names\":[\"set\",[\"é\"]]}',1893502800000),
('cache:value:long%0020long%0020long%0020long%0020long%0020long%0020long%0020long%0020long%0020long%0020long%0020long%0020long%0020long%0020long%0020long%0020long%0020long%0020long%0020long%0020long%0020long%0020lo0lultEfF4s0OjOUjCrtuipHVAZW7TVPBMPXzBqkh','c1.{\"at\":[\"date\",\"5\"],\"big\":[\"bigint\",\"1180591620717411303424\"],\"names\":[\"set\",[\"é\"]]}',1893502800000),
('rate:imub7hExiLMhGDUpFLupdWD7GErcyzToe4n_PuSYWe0','2',1893502800000),
('session:wADE5bKo8z_aDEA1i8Cc2HsdsAzN6Eks5FvGYHm4Wrk','{\"v\":1,\"created\":1893499200000,\"seen\":1893499200000,\"remember\":false,\"data\":{\"\":{\"cart\":[1,\"é\"]},\"bottle:flash\":{\"list\":[{\"text\":\"Added\",\"kind\":\"success\"}]},\"bottle:signed-url\":{\"tokens\":[\"CEmAyJeWjtKYJCv5L864Zw\"]}}}',1894104000000);
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `bottle_ticket` (
  `key` varchar(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin NOT NULL,
  `content` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin NOT NULL,
  PRIMARY KEY (`key`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `bottle_ticket` VALUES
('0o5v0j9c0-7b5ee673f0ebd2470068222b0ca8816b','{\"version\":1,\"id\":\"0o5v0j9c0-7b5ee673f0ebd2470068222b0ca8816b\",\"time\":\"2030-01-01T12:00:00.000Z\",\"message\":\"Error: It broke\",\"stack\":\"Error: It broke\\n    at task\",\"causes\":[]}');
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `note` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `title` varchar(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin DEFAULT NULL,
  `file` varchar(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin DEFAULT NULL,
  `createdAt` datetime(3) DEFAULT NULL,
  `createdBy` bigint(20) DEFAULT NULL,
  `modifiedAt` datetime(3) DEFAULT NULL,
  `modifiedBy` bigint(20) DEFAULT NULL,
  PRIMARY KEY (`id`),
  KEY `note_createdBy_ix_9ef81ea9` (`createdBy`),
  KEY `note_modifiedBy_ix_9a785c22` (`modifiedBy`),
  CONSTRAINT `note_createdBy_fk_1c118f14` FOREIGN KEY (`createdBy`) REFERENCES `auth_user` (`id`) ON DELETE SET NULL,
  CONSTRAINT `note_modifiedBy_fk_e80bce6e` FOREIGN KEY (`modifiedBy`) REFERENCES `auth_user` (`id`) ON DELETE SET NULL
) ENGINE=InnoDB AUTO_INCREMENT=2 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `note` VALUES
(1,'Second','c9ec138799a3ed63d737d79b8efabdfe-résumé.txt','2030-01-01 12:00:00.000',1,'2030-01-01 12:00:00.000',1);
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `note_archive` (
  `version` bigint(20) NOT NULL AUTO_INCREMENT,
  `id` bigint(20) DEFAULT NULL,
  `title` varchar(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin DEFAULT NULL,
  `file` varchar(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin DEFAULT NULL,
  `createdAt` datetime(3) DEFAULT NULL,
  `createdBy` bigint(20) DEFAULT NULL,
  `modifiedAt` datetime(3) DEFAULT NULL,
  `modifiedBy` bigint(20) DEFAULT NULL,
  `archivedAt` datetime(3) DEFAULT NULL,
  `archivedBy` bigint(20) DEFAULT NULL,
  PRIMARY KEY (`version`),
  KEY `note_archive_id_ix_edaa0069` (`id`)
) ENGINE=InnoDB AUTO_INCREMENT=2 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `note_archive` VALUES
(1,1,'First','c9ec138799a3ed63d737d79b8efabdfe-résumé.txt','2030-01-01 12:00:00.000',1,'2030-01-01 12:00:00.000',1,'2030-01-01 12:00:00.000',1);
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `sample` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `string` varchar(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin DEFAULT NULL,
  `text` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin DEFAULT NULL,
  `integer` bigint(20) DEFAULT NULL,
  `bigint` bigint(20) DEFAULT NULL,
  `double` double DEFAULT NULL,
  `decimal` decimal(15,2) DEFAULT NULL,
  `wide` decimal(30,10) DEFAULT NULL,
  `boolean` tinyint(1) DEFAULT NULL,
  `date` date DEFAULT NULL,
  `time` time DEFAULT NULL,
  `datetime` datetime(3) DEFAULT NULL,
  `json` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin DEFAULT NULL COMMENT 'json',
  `blob` longblob DEFAULT NULL,
  `parent` bigint(20) DEFAULT NULL,
  `words` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin DEFAULT NULL COMMENT 'json',
  `numbers` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin DEFAULT NULL COMMENT 'json',
  PRIMARY KEY (`id`),
  UNIQUE KEY `sample_string_uq_7b901b80` (`string`),
  KEY `sample_date_time_ix_2ffd10b4` (`date`,`time`),
  KEY `sample_parent_ix_309ed90e` (`parent`),
  CONSTRAINT `sample_parent_fk_cfa63476` FOREIGN KEY (`parent`) REFERENCES `sample` (`id`) ON DELETE NO ACTION
) ENGINE=InnoDB AUTO_INCREMENT=4 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `sample` VALUES
(1,'É😀 \'\"\\','=1+1\nsecond, line ',9007199254740991,-9223372036854775808,0.1,-72.40,12345678901234567890.0123456789,1,'1815-12-10','14:30:00','2030-12-31 14:30:00.250','{\"z\":[1,null,\"é\"],\"a\":{}}',0x00FF27,NULL,'[\"a|b\",\"\",\"\\\"\"]','[1,-2]'),
(2,'','',0,0,0,0.00,NULL,0,NULL,NULL,'1970-01-01 00:00:00.000','\"\"','',1,'[]','[]'),
(3,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `scheduler_dependency` (
  `job` bigint(20) NOT NULL,
  `after` bigint(20) NOT NULL,
  PRIMARY KEY (`job`,`after`),
  KEY `scheduler_dependency_after_ix_fb37b50c` (`after`),
  CONSTRAINT `scheduler_dependency_after_fk_4d17304e` FOREIGN KEY (`after`) REFERENCES `scheduler_job` (`id`) ON DELETE CASCADE,
  CONSTRAINT `scheduler_dependency_job_fk_d761f73c` FOREIGN KEY (`job`) REFERENCES `scheduler_job` (`id`) ON DELETE CASCADE
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `scheduler_dependency` VALUES
(5,4);
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `scheduler_job` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `task` varchar(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin NOT NULL,
  `args` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin DEFAULT NULL COMMENT 'json',
  `status` varchar(20) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin NOT NULL,
  `group` varchar(100) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin NOT NULL,
  `priority` bigint(20) NOT NULL DEFAULT 0,
  `runAt` datetime(3) NOT NULL,
  `key` varchar(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin DEFAULT NULL,
  `retries` bigint(20) NOT NULL DEFAULT 0,
  `backoff` bigint(20) NOT NULL DEFAULT 0,
  `timeout` bigint(20) DEFAULT NULL,
  `every` bigint(20) DEFAULT NULL,
  `repeats` bigint(20) DEFAULT NULL,
  `runs` bigint(20) NOT NULL DEFAULT 0,
  `failures` bigint(20) NOT NULL DEFAULT 0,
  `losses` bigint(20) NOT NULL DEFAULT 0,
  `worker` varchar(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin DEFAULT NULL,
  `leaseUntil` datetime(3) DEFAULT NULL,
  `result` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin DEFAULT NULL COMMENT 'json',
  `error` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin DEFAULT NULL,
  `createdAt` datetime(3) NOT NULL,
  `finishedAt` datetime(3) DEFAULT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `scheduler_job_key_uq_9fb22230` (`key`),
  KEY `scheduler_job_status_group_priority_id_ix_6bd75732` (`status`,`group`,`priority`,`id`),
  KEY `scheduler_job_status_runAt_ix_4fb295ff` (`status`,`runAt`),
  KEY `scheduler_job_finishedAt_ix_af3de9ce` (`finishedAt`)
) ENGINE=InnoDB AUTO_INCREMENT=8 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `scheduler_job` VALUES
(1,'double','{\"n\":1}','completed','main',0,'2030-01-01 12:00:00.000',NULL,0,1000,NULL,NULL,NULL,1,0,0,'host:7911:c8876e',NULL,'{\"n\":2}',NULL,'2030-01-01 12:00:00.000','2030-01-01 12:00:00.000'),
(2,'broken',NULL,'failed','main',0,'2030-01-01 12:00:00.000',NULL,0,1000,NULL,NULL,NULL,1,1,0,'host:7911:c8876e',NULL,NULL,'Error: It broke\n    at task','2030-01-01 12:00:00.000','2030-01-01 12:00:00.000'),
(3,'double','{\"n\":3}','cancelled','main',0,'2030-01-01 12:00:00.000',NULL,0,1000,NULL,NULL,NULL,0,0,0,NULL,NULL,NULL,NULL,'2030-01-01 12:00:00.000','2030-01-01 12:00:00.000'),
(4,'double','{\"n\":4}','queued','later',0,'2030-01-01 12:00:00.000','four',0,1000,NULL,NULL,NULL,0,0,0,NULL,NULL,NULL,NULL,'2030-01-01 12:00:00.000',NULL),
(5,'double','{\"n\":5}','waiting','main',0,'2030-01-01 12:00:00.000',NULL,0,1000,NULL,NULL,NULL,0,0,0,NULL,NULL,NULL,NULL,'2030-01-01 12:00:00.000',NULL),
(6,'double','{\"n\":6}','scheduled','main',0,'2030-01-01 12:01:00.000',NULL,0,1000,NULL,NULL,NULL,0,0,0,NULL,NULL,NULL,NULL,'2030-01-01 12:00:00.000',NULL),
(7,'slow','{\"n\":7}','running','main',0,'2030-01-01 12:00:00.000',NULL,0,1000,NULL,NULL,NULL,1,0,0,'host:7911:f45b6f','2030-01-01 12:00:15.000',NULL,NULL,'2030-01-01 12:00:00.000',NULL);
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `scheduler_run` (
  `id` bigint(20) NOT NULL AUTO_INCREMENT,
  `job` bigint(20) NOT NULL,
  `worker` varchar(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin DEFAULT NULL,
  `outcome` varchar(20) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin NOT NULL,
  `error` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin DEFAULT NULL,
  `startedAt` datetime(3) DEFAULT NULL,
  `endedAt` datetime(3) NOT NULL,
  PRIMARY KEY (`id`),
  KEY `scheduler_run_endedAt_ix_240ef9cd` (`endedAt`),
  KEY `scheduler_run_job_ix_285b4091` (`job`),
  CONSTRAINT `scheduler_run_job_fk_d41ae595` FOREIGN KEY (`job`) REFERENCES `scheduler_job` (`id`) ON DELETE CASCADE
) ENGINE=InnoDB AUTO_INCREMENT=3 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `scheduler_run` VALUES
(1,1,'host:7911:c8876e','completed',NULL,'2030-01-01 12:00:00.000','2030-01-01 12:00:00.000'),
(2,2,'host:7911:c8876e','failed','Error: It broke\n    at task','2030-01-01 12:00:00.000','2030-01-01 12:00:00.000');
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `scheduler_schedule` (
  `name` varchar(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin NOT NULL,
  `task` varchar(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin NOT NULL,
  `args` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin DEFAULT NULL COMMENT 'json',
  `cron` varchar(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin NOT NULL,
  `timeZone` varchar(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin NOT NULL,
  `options` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin NOT NULL COMMENT 'json',
  `nextAt` datetime(3) NOT NULL,
  PRIMARY KEY (`name`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `scheduler_schedule` VALUES
('double','double','{\"n\":8}','5 13 * * *','Europe/Oslo','{\"group\":\"main\",\"priority\":2,\"retries\":0,\"backoff\":1000}','2030-01-01 12:05:00.000');
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `scheduler_worker` (
  `name` varchar(255) CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin NOT NULL,
  `groups` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_nopad_bin NOT NULL COMMENT 'json',
  `running` bigint(20) NOT NULL DEFAULT 0,
  `paused` tinyint(1) NOT NULL DEFAULT 0,
  `aliveUntil` datetime(3) NOT NULL,
  PRIMARY KEY (`name`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

INSERT INTO `scheduler_worker` VALUES
('host:7911:f45b6f','[\"main\"]',0,0,'2030-01-01 12:00:15.000');
/*!40103 SET TIME_ZONE=@OLD_TIME_ZONE */;

/*!40101 SET SQL_MODE=@OLD_SQL_MODE */;
/*!40014 SET FOREIGN_KEY_CHECKS=@OLD_FOREIGN_KEY_CHECKS */;
/*!40014 SET UNIQUE_CHECKS=@OLD_UNIQUE_CHECKS */;
/*!40101 SET CHARACTER_SET_CLIENT=@OLD_CHARACTER_SET_CLIENT */;
/*!40101 SET CHARACTER_SET_RESULTS=@OLD_CHARACTER_SET_RESULTS */;
/*!40101 SET COLLATION_CONNECTION=@OLD_COLLATION_CONNECTION */;
/*!40111 SET SQL_NOTES=@OLD_SQL_NOTES */;

